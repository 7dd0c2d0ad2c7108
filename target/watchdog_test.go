package target

import (
	"context"
	"net"
	"path/filepath"
	"sync/atomic"
	"testing"
	"time"

	"github.com/birkhoff/birkhoff/flightsw"
)

func TestSystemdHearsReadyAndThenTheWatchdog(t *testing.T) {
	address := &net.UnixAddr{Name: filepath.Join(t.TempDir(), "notify"), Net: "unixgram"}
	systemd := must(net.ListenUnixgram(address.Net, address))
	defer systemd.Close()
	t.Setenv("NOTIFY_SOCKET", address.Name)
	t.Setenv("WATCHDOG_USEC", "20000")
	t.Setenv("WATCHDOG_PID", "")
	b, _ := cabled(t)
	b.on()
	_ = systemd.SetReadDeadline(time.Now().Add(time.Minute))
	message := make([]byte, 64)
	for _, want := range []string{"READY=1", "WATCHDOG=1", "WATCHDOG=1"} {
		if n, err := systemd.Read(message); err != nil || string(message[:n]) != want {
			t.Fatalf("got %q, %v, want %s", message[:n], err, want)
		}
	}
}

func TestOnlyAnOverdueSolveStarvesTheWatchdog(t *testing.T) {
	slowly(t, time.Minute, func(t *testing.T, b *board, client *flightsw.Client) {
		var feeds atomic.Int32
		ctx, cancel := context.WithCancel(t.Context())
		defer cancel()
		go b.feed(ctx, 4*time.Second, func() { feeds.Add(1) })
		for _, deadline := range []time.Duration{0, 2 * time.Second} {
			feeds.Store(0)
			must(client.Replan(ctx, 0, []float64{0, 0}, flightsw.Request{Deadline: deadline}))
			if n := feeds.Load(); deadline == 0 && n < 59 || deadline > 0 && n > 5 {
				t.Errorf("with a deadline of %v: %d feeds", deadline, n)
			}
		}
	})
}

package target

import (
	"context"
	"os"
	"strconv"
	"sync"
	"time"

	"golang.org/x/sys/unix"
)

// feedsPerPeriod leaves the watchdog room for a few missed feeds.
const feedsPerPeriod = 4

// superviseFor speaks systemd's notification protocol, if systemd is listening,
// until ctx ends or the function returned is called.
func (s *Service) superviseFor(ctx context.Context) (stop func()) {
	address := os.Getenv("NOTIFY_SOCKET")
	if address == "" {
		return func() {}
	}
	// Package net would do this too, but would link a resolver and listeners.
	fd, err := unix.Socket(unix.AF_UNIX, unix.SOCK_DGRAM|unix.SOCK_CLOEXEC|unix.SOCK_NONBLOCK, 0)
	if err != nil {
		s.log.Printf("cannot notify systemd: %v", err)
		return func() {}
	}
	systemd := &unix.SockaddrUnix{Name: address}
	if err := unix.Sendto(fd, []byte("READY=1"), 0, systemd); err != nil {
		s.log.Printf("cannot notify systemd at %q: %v", address, err)
	}
	ctx, cancel := context.WithCancel(ctx)
	var feeder sync.WaitGroup
	if period := watchdogPeriod(); period > 0 {
		alive := []byte("WATCHDOG=1")
		feeder.Go(func() { s.feed(ctx, period, func() { _ = unix.Sendto(fd, alive, 0, systemd) }) })
	}
	return func() {
		cancel()
		feeder.Wait()
		_ = unix.Close(fd)
	}
}

// watchdogPeriod returns 0 unless the watchdog is on, and meant for this process.
func watchdogPeriod() time.Duration {
	if pid := os.Getenv("WATCHDOG_PID"); pid != "" && pid != strconv.Itoa(os.Getpid()) {
		return 0
	}
	period, _ := time.ParseDuration(os.Getenv("WATCHDOG_USEC") + "us")
	return period
}

// feed starves the watchdog while the link's server is stuck, or a solve runs
// on after its deadline or its cancellation. A long solve as such is healthy.
func (s *Service) feed(ctx context.Context, period time.Duration, send func()) {
	ticker := time.NewTicker(max(period/feedsPerPeriod, time.Millisecond))
	defer ticker.Stop()
	for {
		s.server.Responsive()
		if overdue := s.mustEnd.Load() != 0 && (s.late() || s.job.Load().Cancel.Load()); !overdue {
			send()
		}
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
		}
	}
}

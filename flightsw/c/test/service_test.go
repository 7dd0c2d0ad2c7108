//go:build linux

package test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/birkhoff/birkhoff/flightsw"
	"github.com/birkhoff/birkhoff/internal/boardtest"
	"github.com/birkhoff/birkhoff/internal/mailbox"
)

func TestClientDrivesTheService(t *testing.T) {
	program := build(t, "testdata/drive.c")
	t.Run("serial", func(t *testing.T) {
		output(t, command(t, program, boardtest.Start(t)))
	})
	t.Run("i2c", func(t *testing.T) {
		cmd := command(t, program, "i2c")
		bus, unplug := attachBus(t, cmd)
		defer unplug()
		boardtest.Serve(t, func() (flightsw.Link, error) { return mailbox.New(bus, 0x42, mailbox.DefaultChunk), nil })
		output(t, cmd)
	})
}

func TestExampleLands(t *testing.T) {
	const examples = "../../../examples/"
	out := output(t, command(t, build(t, examples+"flightloop-c/main.c"), boardtest.Start(t), examples+"mars-landing.toml"))
	t.Log(out)
	var miss, speed float64
	var replans int
	_, landing, _ := strings.Cut(out, "landed ")
	if _, err := fmt.Sscanf(landing, "%f m from the site at %f m/s after %d replans", &miss, &speed, &replans); err != nil {
		t.Fatal(err)
	}
	if !(miss <= 1 && speed <= 0.5) || replans < 10 {
		t.Error("it should land within 1 m and 0.5 m/s, after ten replans or more")
	}
}

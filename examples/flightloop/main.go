// Flightloop lands a simulated vehicle on Mars, with a board replanning each second.
// It is the outline of real flight software, and links no solver.
//
//	birkhoffd --pty --memory 64MiB &    # prints a device
//	go run ./examples/flightloop DEVICE examples/mars-landing.toml
package main

import (
	"context"
	"fmt"
	"log"
	"os"
	"time"

	"github.com/birkhoff/birkhoff/flightsw"
	"github.com/birkhoff/birkhoff/flightsw/plan"
)

const (
	tick           = 0.02 // the control period, in seconds
	ticksPerReplan = 50
	// coast is the time to go below which feedback alone finishes the landing.
	coast = 2.0
)

func main() {
	if len(os.Args) != 3 {
		log.Fatal("usage: flightloop DEVICE examples/mars-landing.toml")
	}
	text, err := os.ReadFile(os.Args[2])
	if err != nil {
		log.Fatal(err)
	}
	lander := newLander()
	replans, err := fly(context.Background(), os.Args[1], text, lander)
	if err != nil {
		log.Fatal(err)
	}
	miss, speed := lander.touchdown()
	fmt.Printf("down after %d replans, %.2f m from the site, at %.2f m/s\n", replans, miss, speed)
}

func fly(ctx context.Context, device string, problem []byte, vehicle *lander) (replans int, err error) {
	board, err := flightsw.Dial(device, flightsw.Config{})
	if err != nil {
		return 0, err
	}
	defer board.Close()

	// Before the flight: load the problem, and solve it with the settings that replans inherit.
	if _, err := board.Load(ctx, "mars-landing.toml", problem); err != nil {
		return 0, err
	}
	result, err := board.Solve(ctx, flightsw.Request{Settings: flightsw.Settings{N: 64, PlanTol: 1e-5}, Gains: true})
	if err != nil {
		return 0, err
	}
	current := plan.New(64 << 10)
	if err := current.Load(result.Plan); err != nil {
		return 0, fmt.Errorf("no first plan: %v: %s: %w", result.Status, result.Message, err)
	}

	control := make([]float64, current.Count(plan.Control))
	for step := 0; ; step++ {
		now := float64(step) * tick
		_, end := current.Span()
		if now >= end {
			return replans, nil
		}
		// The simulated clock stands still here. A real loop would ask from another
		// goroutine, and fly the current plan until the answer comes.
		if step%ticksPerReplan == 0 && end-now > coast {
			result, err := board.Replan(ctx, now, vehicle.state[:], flightsw.Request{Deadline: 500 * time.Millisecond, Gains: true})
			// Whatever fails, the current plan stands: Load replaces it only with a sound one.
			if err != nil {
				log.Printf("t = %g: %v", now, err)
			} else if current.Load(result.Plan) != nil {
				log.Printf("t = %g: %v: %s", now, result.Status, result.Message)
			} else {
				replans++
			}
		}
		current.Feedback(now, vehicle.state[:], control)
		vehicle.advance(control, min(tick, end-now))
	}
}

package cli

import (
	"fmt"
	"slices"

	"github.com/birkhoff/birkhoff/cmd/internal/plots"
	"github.com/birkhoff/birkhoff/cmd/internal/simulate"
)

// drawnRuns is how many runs have their paths drawn. The other panels take in all.
const drawnRuns = 30

const closedLoop, openLoop = "closed loop", "open loop"

func simulationFigure(j *job, c *simulate.Campaign, result *simulate.Result) plots.Figure {
	var panels []plots.Panel
	for i, goal := range c.Goals {
		panel := loopsPanel(result, "miss of "+goalName(goal), func(f *simulate.Flight) float64 { return f.GoalMisses[i] })
		panel.LogY, panel.Limits = true, []float64{goal.Within}
		panels = append(panels, panel)
	}
	if len(c.Goals) == 0 {
		conditions := j.problem.EndConditions()
		for _, i := range c.Targets() {
			if slices.ContainsFunc(result.Closed, func(f simulate.Flight) bool { return f.Misses[i] > 0 }) {
				panel := loopsPanel(result, "miss of "+conditions[i], func(f *simulate.Flight) float64 { return f.Misses[i] })
				panel.LogY = true
				panels = append(panels, panel)
			}
		}
	}
	panels = append(panels, loopsPanel(result, "objective", func(f *simulate.Flight) float64 { return f.Objective }))
	if len(result.Replans) > 0 {
		panels = append(panels,
			replansPanel(result, "replan time, ms", func(r *simulate.Replan) float64 { return 1e3 * r.Took.Seconds() }),
			replansPanel(result, "iterations of a replan", func(r *simulate.Replan) float64 { return float64(r.Iterations) }))
	}
	for i, v := range slices.Concat(j.problem.States(), j.problem.Controls()) {
		panels = append(panels, plots.Panel{Title: v.Name, XLabel: "t", YLabel: v.Unit, Series: slices.Concat(
			tracks(closedLoop, result.Closed, i), tracks(openLoop, result.Open, i))})
	}
	return plots.Figure{
		Title:  fmt.Sprintf("%s: %s", j.name(), plural(len(result.Closed), "run")),
		Panels: panels[:min(len(panels), plots.MaxPanels)],
	}
}

func loopsPanel(result *simulate.Result, title string, figure func(*simulate.Flight) float64) plots.Panel {
	return plots.Panel{Title: title, XLabel: "percentile of runs", Series: []plots.Series{
		distribution(closedLoop, simulate.Sorted(result.Closed, figure)),
		distribution(openLoop, simulate.Sorted(result.Open, figure)),
	}}
}

func replansPanel(result *simulate.Result, title string, figure func(*simulate.Replan) float64) plots.Panel {
	return plots.Panel{Title: title, XLabel: "percentile of replans", Series: []plots.Series{
		distribution("", simulate.Sorted(result.Replans, figure)),
	}}
}

// distribution draws sorted values as a staircase against their percentiles.
func distribution(name string, sorted []float64) plots.Series {
	thinner := plots.NewThinner(2*len(sorted), plots.AgainstTime)
	for i, value := range sorted {
		thinner.Add(100*float64(i)/float64(len(sorted)), value)
		thinner.Add(100*float64(i+1)/float64(len(sorted)), value)
	}
	series := thinner.Series()
	series.Name = name
	return series
}

func tracks(name string, flights []simulate.Flight, variable int) []plots.Series {
	var series []plots.Series
	for _, f := range flights[:min(len(flights), drawnRuns)] {
		s := plots.Series{Name: name, X: f.Times}
		if len(flights) > 1 {
			s.Style = plots.Faint
		}
		for _, values := range f.Track {
			s.Y = append(s.Y, values[variable])
		}
		series = append(series, s)
	}
	return series
}

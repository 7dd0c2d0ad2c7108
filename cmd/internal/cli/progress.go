package cli

import (
	"fmt"
	"io"
	"os"
	"time"

	"golang.org/x/term"

	"github.com/birkhoff/birkhoff/cmd/internal/plots"
	"github.com/birkhoff/birkhoff/core"
)

// progress shows a solve's iterations, and keeps them for the convergence plot.
type progress struct {
	w       io.Writer
	verbose bool      // a line for each iteration
	width   int       // of the terminal, or zero if w is none
	next    time.Time // when the terminal's one line may be redrawn
	shown   bool
	history []core.Progress
}

const redrawEvery = 50 * time.Millisecond

func newProgress(w io.Writer, verbose bool) *progress {
	p := &progress{w: w, verbose: verbose}
	if f, ok := w.(*os.File); ok && os.Getenv("TERM") != "dumb" && term.IsTerminal(int(f.Fd())) {
		if p.width, _, _ = term.GetSize(int(f.Fd())); p.width < 2 {
			p.width = 80
		}
	}
	return p
}

func (p *progress) report(at core.Progress) {
	if p.verbose && len(p.history) == 0 {
		fmt.Fprintf(p.w, "%9s %9s %17s %13s %10s %8s %8s\n", "iteration", "N", "objective", "infeasibility", "KKT error", "barrier", "step")
	}
	newGrid := len(p.history) > 0 && p.history[len(p.history)-1].N != at.N
	p.history = append(p.history, at)
	if p.verbose {
		fmt.Fprintf(p.w, "%9d %9d %17.10g %13.2e %10.2e %8.1e %8.2g\n",
			at.Iteration, at.N, at.Objective, at.Infeasibility, at.KKTError, at.Barrier, at.Step)
	} else if p.width > 0 && (time.Now().After(p.next) || newGrid) {
		line := fmt.Sprintf("N = %d  iteration %d  objective %.10g  KKT error %.1e", at.N, at.Iteration, at.Objective, at.KKTError)
		fmt.Fprintf(p.w, "\r%.*s\x1b[K", p.width-1, line)
		p.next, p.shown = time.Now().Add(redrawEvery), true
	}
}

// erase takes the progress line off the terminal.
func (p *progress) erase() {
	if p.shown {
		fmt.Fprint(p.w, "\r\x1b[K")
		p.shown = false
	}
}

// panel draws the errors by iteration, against the tolerance.
func (p *progress) panel(tol float64) *plots.Panel {
	kkt, infeasibility := plots.Series{Name: "KKT error"}, plots.Series{Name: "infeasibility"}
	grids := plots.Series{Name: "new grid", Style: plots.Dots}
	for i, at := range p.history {
		x := float64(at.Iteration)
		kkt.X, kkt.Y = append(kkt.X, x), append(kkt.Y, at.KKTError)
		infeasibility.X, infeasibility.Y = kkt.X, append(infeasibility.Y, at.Infeasibility)
		if i > 0 && at.N != p.history[i-1].N {
			grids.X, grids.Y = append(grids.X, x), append(grids.Y, at.KKTError)
		}
	}
	panel := &plots.Panel{
		Title: showConvergence, XLabel: "iteration", LogY: true, Limits: []float64{tol}, Series: []plots.Series{kkt, infeasibility},
	}
	if len(grids.X) > 0 {
		panel.Series = append(panel.Series, grids)
	}
	return panel
}

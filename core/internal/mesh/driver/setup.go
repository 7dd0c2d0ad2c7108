package driver

import (
	"fmt"

	"github.com/birkhoff/birkhoff/core/internal/arena"
	"github.com/birkhoff/birkhoff/core/internal/explain"
	"github.com/birkhoff/birkhoff/core/internal/job"
	"github.com/birkhoff/birkhoff/core/internal/lift"
	"github.com/birkhoff/birkhoff/core/internal/mesh"
	"github.com/birkhoff/birkhoff/core/internal/mesh/collocation"
	"github.com/birkhoff/birkhoff/core/internal/mesh/guess"
	"github.com/birkhoff/birkhoff/core/internal/mesh/program"
	"github.com/birkhoff/birkhoff/core/internal/mesh/scaling"
	"github.com/birkhoff/birkhoff/core/internal/model"
	"github.com/birkhoff/birkhoff/core/internal/periodic"
	"github.com/birkhoff/birkhoff/core/internal/pool"
	"github.com/birkhoff/birkhoff/core/internal/traj"
	"github.com/birkhoff/birkhoff/core/internal/verify"
)

const (
	// leastNodes is the room that a first mesh needs, and phaseNodes that for each phase.
	leastNodes, phaseNodes = 33, 12
	// usefulNodes is the least that a limit of the solver's own choosing is cut to.
	usefulNodes = 256
	// spareNodes is the finest mesh whose solution a search keeps for comparison.
	spareNodes = 1 << 12
)

// memory is the driver's own share of the arena, and the sizes of all shares.
type memory struct {
	nodes              int
	floats             int
	parts              []job.Part
	verifyScratch      []float64
	gains, gain        []float64
	pastUse, futureUse []bool // of each condition
	saved              mesh.Mesh
	empty              traj.Trajectory
}

// Prepare compiles a problem and lays out its memory. With room above zero, the limit on the
// nodes is cut until the arena takes no more bytes than that, if possible.
func Prepare(p *model.Problem, c job.Config, graphLimit int, room int64) (*Solver, error) {
	lifted := lift.All(p)
	compiled, err := program.Compile(lifted.Problem, graphLimit)
	if err != nil {
		return nil, err
	}
	s := &Solver{
		Config: c, stated: p, lifted: lifted, program: compiled, angles: periodic.Angles(lifted.Problem),
		in: mesh.NewInstance(lifted.Problem), verifier: verify.New(lifted.Checked(lifted.Problem), c.Threads), explainer: explain.New(p), corners: lift.Advice(lifted.Problem),
		point: new(mesh.Point), next: new(mesh.Point), spare: new(mesh.Point), kept: plan{Point: new(mesh.Point)},
	}
	s.Constants, s.in.Cones, s.finder.Stated, s.finder.Angles = s.in.Constants, lifted.Cones, lifted.Stated, s.angles
	s.in.Spheres, s.view, s.examiner.Stated = lifted.Spheres, lifted.NewView(), len(p.Controls)
	if s.prober = s.verifier; lifted.Flown != nil {
		s.verifier = verify.New(lifted.Checked(lifted.Flown), c.Threads)
	}
	s.clock.s, s.clock.stop, s.peaks.visit = s, s.clock.Stop, s.notePeak
	least := max(leastNodes, phaseNodes*len(p.Phases))
	for s.nodes = max(c.Top+1, least); ; s.nodes = max(s.nodes*7/8, least, usefulNodes) {
		counter := arena.Counter()
		s.divide(&counter)
		if s.floats = counter.Used(); room <= 0 || 8*int64(s.floats) <= room || s.nodes <= max(least, usefulNodes) {
			return s, nil
		}
		s.nodes = min(s.nodes, int(float64(s.nodes)*float64(room)/float64(8*s.floats)*8/7))
	}
}

// divide is the one layout function, run first to count and then to carve.
func (s *Solver) divide(a *arena.Arena) {
	s.parts = s.parts[:0]
	mark := 0
	note := func(owner string) {
		s.parts, mark = append(s.parts, job.Part{Owner: owner, Bytes: 8 * int64(a.Used()-mark)}), a.Used()
	}
	s.nlp.Carve(a, s.program, &s.clock, s.nodes)
	note("iterate, derivatives and factors")
	s.batch.Carve(a, s.program)
	s.refiner.Carve(a, &s.batch, s.nodes, collocation.MaxDegree(s.program))
	s.finder.Carve(a, &s.batch, s.in, s.nodes)
	s.examiner.Carve(a, &s.batch, s.in)
	s.verifyScratch, s.view.Spare = a.Floats(max(s.verifier.ScratchLen(), s.prober.ScratchLen())), a.Floats(s.lifted.Columns()*s.nodes)
	s.view.Switches = arena.Of[traj.Switch](a, mesh.MaxArcs(s.nodes))
	s.saved.Carve(a, s.nodes, len(s.stated.Phases))
	note("scratch")
	for _, p := range [...]*mesh.Point{s.point, s.next, s.kept.Point} {
		p.Carve(a, s.lifted.Problem, s.nodes)
	}
	s.spare.Carve(a, s.lifted.Problem, min(s.nodes, max(spareNodes, 4*phaseNodes*len(s.stated.Phases))))
	if s.Gains {
		s.gains = a.Floats(len(s.stated.Controls) * len(s.stated.States) * (min(maxGainN, max(s.nodes, leastGainN)) + 1))
	}
	note("saved plans")
}

// Nodes returns the most that a mesh may have.
func (s *Solver) Nodes() int { return s.nodes }

// Floats returns the size of the arena.
func (s *Solver) Floats() int { return s.floats }

// Parts returns the arena's size by owner.
func (s *Solver) Parts() []job.Part { return s.parts }

// Attach hands over the arena, which has at least Floats floats, and starts the workers.
func (s *Solver) Attach(mem []float64) error {
	a := arena.Over(mem[:s.floats])
	if s.divide(&a); a.Used() != s.floats {
		return fmt.Errorf("set-up used %d floats of an arena sized at %d", a.Used(), s.floats)
	}
	p := s.stated
	s.scaler, s.guesser = scaling.New(&s.batch, s.in, s.angles), guess.New(&s.batch, s.in)
	s.result, s.pool = job.NewResult(len(p.Controls)*len(p.States)), pool.New(s.Threads)
	s.kept.report, s.kept.ends = verify.NewReport(s.lifted.Problem), make([]float64, len(p.Phases))
	s.kept.source.At = func(t float64, state, control, costate []float64) { s.kept.Path.At(t, state, nil, costate) }
	s.peaks.eased = make([]traj.Eased, len(s.lifted.Path))
	s.gain, s.pastUse, s.futureUse = make([]float64, len(p.Controls)), make([]bool, len(p.Once)), make([]bool, len(p.Once))
	s.empty = traj.Trajectory{
		State: make([][]float64, len(p.States)), Costate: make([][]float64, len(p.States)),
		Control: make([][]float64, len(p.Controls)), PathMultiplier: make([][]float64, len(p.Path)),
		OnceMultiplier: make([]float64, len(p.Once)), StateScale: make([]float64, len(p.States)),
		ControlScale: make([]float64, len(p.Controls)), ControlMin: make([]float64, len(p.Controls)), ControlMax: make([]float64, len(p.Controls)),
	}
	return nil
}

// Empty returns a trajectory with no nodes.
func (s *Solver) Empty() *traj.Trajectory { return &s.empty }

// Close stops the workers.
func (s *Solver) Close() { s.pool.Close() }

// Package bench is the benchmark harness behind the command birkhoff-bench.
// docs/performance.md gives its method and its latest results.
package bench

import (
	"context"
	"embed"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/birkhoff/birkhoff/bench/internal/peer"
	"github.com/birkhoff/birkhoff/bench/internal/report"
	"github.com/birkhoff/birkhoff/bench/internal/suite"
	"github.com/birkhoff/birkhoff/internal/version"
)

// The peers travel as source, so that the harness links none of them.
//
//go:embed peers
var peerSources embed.FS

// Main runs the harness and returns its exit status: 0 if every section ran,
// whether or not the targets were met, 1 if one failed, and 2 for bad usage.
// The harness starts its own executable again for each fresh process, so a
// program must call Main before it does anything else.
func Main(args []string, stdout, stderr io.Writer) int {
	if suite.IsChild() {
		return suite.ServeChild(os.Stdin, stdout, stderr)
	}
	status := 2
	var f flags
	command := &cobra.Command{
		Use:   "birkhoff-bench [SECTION]...",
		Short: "Measure the solver's speed and memory",
		Long: "Measure the solver's speed and memory, beside the peers that are installed.\n" +
			"FFTW and Ipopt need their development packages and a C compiler ($CC, or cc).\n\nSections, all by default:\n" + suite.Help(),
		Example:       "  birkhoff-bench --quick\n  birkhoff-bench scaling --max-n 2^18 --json > board.json",
		Version:       version.String(),
		SilenceUsage:  true,
		SilenceErrors: true,
		RunE: func(c *cobra.Command, names []string) error {
			sections, err := suite.Select(names)
			if err != nil {
				return err
			}
			if err := f.settle(c.Flags().Changed, len(names) > 0); err != nil {
				return err
			}
			status = 1
			return run(&f, sections, stdout, stderr)
		},
	}
	f.bind(command)
	command.SetArgs(append([]string{}, args...)) // nil would mean os.Args
	command.SetOut(stdout)
	command.SetErr(stderr)
	if err := command.Execute(); err != nil {
		fmt.Fprintln(stderr, "birkhoff-bench:", err)
		return status
	}
	return 0
}

func run(f *flags, sections []suite.Section, stdout, stderr io.Writer) error {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	peers := peer.NewBuilder(peerSources)
	defer peers.Close()

	runner := suite.NewRunner(ctx, f.config, peers)
	record := report.Record{Machine: suite.DescribeMachine(f.config)}
	text := stdout
	if f.json {
		text = io.Discard
	}
	record.Machine.WriteText(text)
	var failures []error
	for _, s := range sections {
		fmt.Fprintf(stderr, "measuring %s\n", s.Name)
		result := runner.Run(s)
		if ctx.Err() != nil {
			return errors.New("interrupted")
		}
		if result.Failure != "" {
			failures = append(failures, fmt.Errorf("%s: %s", s.Name, result.Failure))
		}
		result.WriteText(text)
		record.Sections = append(record.Sections, result)
	}
	record.WriteTargets(text)
	if f.json {
		failures = append(failures, record.WriteJSON(stdout))
	}
	if err := errors.Join(failures...); err != nil || f.page == "" {
		return err
	}
	return record.UpdatePage(f.page)
}

package cli

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/birkhoff/birkhoff/examples"
)

func newExamplesCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "examples",
		Short: "List or copy the built-in example problems",
		Example: `  birkhoff examples
  birkhoff examples copy moon-lander`,
		Args: func(cmd *cobra.Command, args []string) error {
			if len(args) > 0 {
				return fmt.Errorf("examples takes list or copy, as in: birkhoff examples copy %s", args[0])
			}
			return nil
		},
		RunE: listExamples,
	}
	cmd.AddCommand(&cobra.Command{
		Use:     "list",
		Short:   "List the examples",
		Example: "  birkhoff examples list",
		Args:    cobra.NoArgs,
		RunE:    listExamples,
	}, newCopyCommand())
	return cmd
}

func newCopyCommand() *cobra.Command {
	var force bool
	cmd := &cobra.Command{
		Use:   "copy NAME [FILE|FOLDER|-]",
		Short: "Copy an example to NAME.toml, another file, a folder or standard output",
		Example: `  birkhoff examples copy moon-lander
  birkhoff examples copy goddard rocket.toml`,
		Args: func(cmd *cobra.Command, args []string) error {
			if len(args) < 1 || len(args) > 2 {
				return usageError(cmd, errors.New("name one example; 'birkhoff examples' lists them"))
			}
			return nil
		},
		ValidArgsFunction: func(_ *cobra.Command, args []string, _ string) ([]string, cobra.ShellCompDirective) {
			if len(args) > 0 {
				return nil, cobra.ShellCompDirectiveDefault
			}
			return exampleNames(), cobra.ShellCompDirectiveNoFileComp
		},
		RunE: func(cmd *cobra.Command, args []string) error {
			path := strings.TrimSuffix(args[0], ".toml") + ".toml"
			text, err := examples.FS.ReadFile(path)
			if err != nil {
				return fmt.Errorf("there is no example %q; the examples are %s", args[0], strings.Join(exampleNames(), ", "))
			}
			if len(args) == 2 {
				if info, err := os.Stat(args[1]); err == nil && info.IsDir() {
					path = filepath.Join(args[1], path)
				} else {
					path = args[1]
				}
			}
			return createProblemFile(cmd, path, text, force)
		},
	}
	cmd.Flags().BoolVar(&force, "force", false, "replace the file if it exists")
	return cmd
}

func exampleNames() []string {
	names, _ := fs.Glob(examples.FS, "*.toml") // the pattern is well formed
	for i, name := range names {
		names[i] = strings.TrimSuffix(name, ".toml")
	}
	return names
}

func listExamples(cmd *cobra.Command, _ []string) error {
	for _, name := range exampleNames() {
		text, err := examples.FS.ReadFile(name + ".toml")
		if err != nil {
			return failure{err}
		}
		fmt.Fprintf(cmd.OutOrStdout(), "%-19s %s\n", name, firstSentence(string(text)))
	}
	return nil
}

// firstSentence returns the first sentence of the comment that opens a file.
func firstSentence(text string) string {
	var words []string
	for line := range strings.Lines(text) {
		comment, ok := strings.CutPrefix(line, "#")
		if !ok {
			break
		}
		words = append(words, strings.Fields(comment)...)
	}
	sentence, _, _ := strings.Cut(strings.Join(words, " ")+" ", ". ")
	return strings.TrimSpace(sentence)
}

// withExampleHint tells a user whose missing file is a built-in example how to get it.
func withExampleHint(path string, err error) error {
	name := strings.TrimSuffix(filepath.Base(path), ".toml")
	if errors.Is(err, fs.ErrNotExist) && slices.Contains(exampleNames(), name) {
		return fmt.Errorf("%w\nTo get the built-in example of that name, run: birkhoff examples copy %s", err, name)
	}
	return err
}

// createProblemFile writes a file for the user to edit, or prints it if path is "-".
func createProblemFile(cmd *cobra.Command, path string, text []byte, force bool) error {
	if path == standardOutput {
		if _, err := cmd.OutOrStdout().Write(text); err != nil {
			return failure{err}
		}
		return nil
	}
	if err := checkWritable(path); err != nil {
		return fmt.Errorf("cannot write %s: %w", path, err)
	}
	if _, err := os.Lstat(path); err == nil && !force {
		return fmt.Errorf("%s exists already; choose another name, or give --force to replace it", path)
	}
	if err := writeBytes(cmd.Context(), path, text); err != nil {
		return err
	}
	fmt.Fprint(cmd.OutOrStdout(), printable(fmt.Sprintf("Wrote %s. Next: birkhoff solve %[1]s\n", path)))
	return nil
}

package cli

import (
	_ "embed"
	"path/filepath"
	"strings"
	"unicode"

	"github.com/spf13/cobra"
)

//go:embed starter.toml
var starter string

func newNewCommand() *cobra.Command {
	var force bool
	cmd := &cobra.Command{
		Use:   "new [FILE]",
		Short: "Write a commented starter problem",
		Long: `Write a small problem that solves as it stands, with a comment on every key.
FILE is problem.toml unless given; - is standard output.`,
		Example: "  birkhoff new cart.toml",
		Args:    cobra.MaximumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			path := "problem.toml"
			if len(args) == 1 {
				path = args[0]
			}
			text := strings.Replace(starter, `name = "cart"`, `name = "`+labelFor(path)+`"`, 1)
			return createProblemFile(cmd, path, []byte(text), force)
		},
	}
	cmd.Flags().BoolVar(&force, "force", false, "replace the file if it exists")
	return cmd
}

// labelFor makes a problem's name from its file's, in characters that need no quoting.
func labelFor(path string) string {
	words := strings.FieldsFunc(strings.TrimSuffix(filepath.Base(path), filepath.Ext(path)), func(r rune) bool {
		return !unicode.IsLetter(r) && !unicode.IsDigit(r) && r != '_'
	})
	if len(words) == 0 {
		return "cart"
	}
	return strings.Join(words, "-")
}

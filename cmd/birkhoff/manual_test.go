package main

import (
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/birkhoff/birkhoff/internal/testtool"
)

// The manual is run as a reader would run it, in a copy of the checkout.
//
// Each line of an sh block is a command. It must end with the status 0, or with
// the one in a comment "# exit status N". A text block straight after shows what
// the last command prints: its first line must be right, and so must an objective.
// A toml block that starts with "# NAME.toml" is saved under that name.

const checkout = "../.."

// ranByCI holds the commands that cannot run inside a test, each with the file
// and the line that run it in CI.
var ranByCI = map[string][2]string{
	"make test": {".ci/run", "make test"},
	"make demo": {".ci/run", "make demo"},
	"go install github.com/birkhoff/birkhoff/cmd/birkhoff@latest": {"scripts/install-test.sh", `go install "$module/cmd/birkhoff@`},
}

var (
	block     = regexp.MustCompile("(?ms)^```(\\w*)\n(.*?)^```\n")
	fileName  = regexp.MustCompile(`^# (\S+\.toml)\b`)
	status    = regexp.MustCompile(`# exit status (\d)`)
	objective = regexp.MustCompile(`objective +(\S+)`)
)

func TestEveryCommandInTheManual(t *testing.T) {
	if testing.Short() {
		t.Skip("builds the programs, and solves on a million points")
	}
	testtool.Need(t, "make")
	reader := &reader{T: t, folder: copyCheckout(t), path: os.Getenv("PATH")}
	for _, page := range []string{"README.md", "docs/tutorial.md"} {
		reader.commands = 0
		for _, match := range block.FindAllStringSubmatch(reader.read(page), -1) {
			reader.follow(match[1], match[2])
		}
		if reader.commands == 0 {
			t.Errorf("%s has no commands", page)
		}
	}
}

func copyCheckout(t *testing.T) string {
	folder := t.TempDir()
	entries, err := os.ReadDir(checkout)
	if err != nil {
		t.Fatal(err)
	}
	args := []string{"-R"}
	for _, entry := range entries {
		name := entry.Name()
		source := entry.IsDir() && name[0] != '.' && name != "bin" && name != "dist"
		if source || name == "Makefile" || strings.HasPrefix(name, "go.") {
			args = append(args, filepath.Join(checkout, name))
		}
	}
	if output, err := exec.Command("cp", append(args, folder)...).CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, output)
	}
	return folder
}

// reader is one shell session.
type reader struct {
	*testing.T
	folder, path string
	output       string // of the last command
	commands     int
}

func (r *reader) read(name string) string {
	text, err := os.ReadFile(filepath.Join(checkout, name))
	if err != nil {
		r.Fatal(err)
	}
	return string(text)
}

func (r *reader) follow(language, text string) {
	switch language {
	case "sh":
		for line := range strings.Lines(text) {
			r.run(strings.TrimSpace(line))
		}
	case "text":
		r.compare(text)
	case "toml":
		if name := fileName.FindStringSubmatch(text); name != nil {
			if err := os.WriteFile(filepath.Join(r.folder, name[1]), []byte(text), 0o666); err != nil {
				r.Fatal(err)
			}
		}
	default:
		r.Errorf("a block of the kind %q is not checked:\n%s", language, text)
	}
}

func (r *reader) run(line string) {
	r.commands++
	command, _, _ := strings.Cut(line, " #")
	if ci, ok := ranByCI[strings.TrimSpace(command)]; ok {
		if !strings.Contains(r.read(ci[0]), ci[1]) {
			r.Errorf("%s no longer runs %q", ci[0], command)
		}
		return
	}
	// The shell reports its folder and PATH, for the next command to start from.
	cmd := exec.Command("bash", "-o", "pipefail", "-c", line+"\n"+`status=$?; printf '\0%s\0%s' "$PWD" "$PATH"; exit $status`)
	cmd.Dir, cmd.Env = r.folder, append(os.Environ(), "PATH="+r.path)
	output, err := cmd.CombinedOutput()
	want := 0
	if match := status.FindStringSubmatch(line); match != nil {
		want, _ = strconv.Atoi(match[1])
	}
	parts := strings.Split(string(output), "\x00")
	if cmd.ProcessState.ExitCode() != want || len(parts) != 3 {
		r.Fatalf("%s\nended with %v, want the status %d\n%s", line, err, want, parts[0])
	}
	r.output, r.folder, r.path = parts[0], parts[1], parts[2]
}

func (r *reader) compare(shown string) {
	first, _, _ := strings.Cut(shown, "\n")
	same := strings.Contains(r.output, first)
	if want := objective.FindStringSubmatch(shown); want != nil && strings.HasSuffix(first, "optimal") {
		got := objective.FindStringSubmatch(r.output + "objective NaN")
		a, _ := strconv.ParseFloat(want[1], 64)
		b, _ := strconv.ParseFloat(got[1], 64)
		same = same && math.Abs(a-b) <= 1e-4*math.Abs(a)
	}
	if !same {
		r.Errorf("the manual shows\n%s\nbut the command prints\n%s", shown, r.output)
	}
}

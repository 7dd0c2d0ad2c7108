// Package peer compiles the C programs of bench/peers on the machine under test,
// and runs them as subprocesses.
package peer

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"time"
)

// ErrAbsent marks a peer that is not installed. Any other error is a fault.
var ErrAbsent = errors.New("skipped")

// A solver that diverges can run for hours.
const timeLimit = 30 * time.Minute

// Builder compiles each peer once, in a temporary folder.
type Builder struct {
	sources fs.FS
	folder  string
	built   map[string]Program
}

// Program is a compiled peer.
type Program struct {
	// Version is the name and version of the library that it runs.
	Version string
	path    string
}

// library says how to find and link a peer.
type library struct {
	name, header, debian string
	link                 []string
}

// NewBuilder takes the sources from the folder peers of the given file system.
func NewBuilder(sources fs.FS) *Builder {
	return &Builder{sources: sources, built: map[string]Program{}}
}

// Close removes the compiled programs.
func (b *Builder) Close() error { return os.RemoveAll(b.folder) }

func (b *Builder) build(ctx context.Context, name string, lib library, arguments ...string) (Program, error) {
	if p, ok := b.built[name]; ok {
		return p, nil
	}
	compiler := strings.Fields(cmp.Or(strings.TrimSpace(os.Getenv("CC")), "cc"))
	if _, err := exec.LookPath(compiler[0]); err != nil {
		return Program{}, fmt.Errorf("%s is %w: there is no C compiler %q", lib.name, ErrAbsent, compiler[0])
	}
	if err := b.unpack(); err != nil {
		return Program{}, err
	}
	p := Program{path: filepath.Join(b.folder, name)}
	// Ipopt's pkg-config file names libraries that its Debian package does not bring, so only
	// the include path is taken from it. Without pkg-config the compiler's own paths serve.
	include, _ := exec.CommandContext(ctx, "pkg-config", "--cflags", strings.ToLower(lib.name)).Output()
	compile := func(input string, what ...string) error {
		c := exec.CommandContext(ctx, compiler[0], slices.Concat(compiler[1:], []string{"-O3", "-o", p.path},
			strings.Fields(string(include)), what, lib.link, []string{"-lm"})...)
		c.Dir = filepath.Join(b.folder, "peers")
		_, err := output(c, strings.NewReader(input))
		return err
	}
	if compile("#include <"+lib.header+">\nint main(void) { return 0; }\n", "-x", "c", "-") != nil {
		return Program{}, fmt.Errorf("%s is %w: its header or library was not found (on Debian, install %s)", lib.name, ErrAbsent, lib.debian)
	}
	if err := compile("", arguments...); err != nil {
		return Program{}, err
	}
	version, err := p.run(ctx, nil)
	if err != nil {
		return Program{}, err
	}
	p.Version = strings.TrimSpace(string(version))
	b.built[name] = p
	return p, nil
}

func (b *Builder) unpack() (err error) {
	if b.folder != "" {
		return nil
	}
	if b.folder, err = os.MkdirTemp("", "birkhoff-bench-"); err != nil {
		return err
	}
	return os.CopyFS(b.folder, b.sources)
}

func (p Program) run(ctx context.Context, input io.Reader, arguments ...string) ([]byte, error) {
	ctx, cancel := context.WithTimeout(ctx, timeLimit)
	defer cancel()
	return output(exec.CommandContext(ctx, p.path, arguments...), input)
}

// output runs a command, and puts what it complained of into the error.
func output(c *exec.Cmd, input io.Reader) ([]byte, error) {
	var complaint bytes.Buffer
	c.Stdin, c.Stderr = input, &complaint
	out, err := c.Output()
	if err != nil {
		return nil, fmt.Errorf("%s: %w: %s", filepath.Base(c.Path), err, bytes.TrimSpace(complaint.Bytes()))
	}
	return out, nil
}

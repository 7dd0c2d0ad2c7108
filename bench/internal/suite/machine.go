package suite

import (
	"cmp"
	"os"
	"runtime"
	"strings"
	"time"

	"github.com/birkhoff/birkhoff/bench/internal/report"
	"github.com/birkhoff/birkhoff/fft"
	"github.com/birkhoff/birkhoff/internal/version"
)

// Linux on arm64 gives a core's part number but no name.
var armCores = map[string]string{
	"0xd03": "Cortex-A53", "0xd05": "Cortex-A55", "0xd07": "Cortex-A57", "0xd08": "Cortex-A72",
	"0xd0b": "Cortex-A76", "0xd0c": "Neoverse N1", "0xd41": "Cortex-A78", "0xd42": "Cortex-A78AE",
}

// DescribeMachine names the machine and the build.
func DescribeMachine(c Config) report.Machine {
	load, _, _ := strings.Cut(readOrEmpty("/proc/loadavg"), " ")
	return report.Machine{
		CPU:      cpuName(readOrEmpty("/proc/cpuinfo"), readOrEmpty("/proc/device-tree/model")),
		Cores:    runtime.GOMAXPROCS(0),
		Platform: runtime.GOOS + "/" + runtime.GOARCH,
		Kernels:  fft.Backend(),
		Go:       runtime.Version(),
		Version:  version.String(),
		Date:     time.Now().UTC().Format(time.DateOnly),
		Load:     cmp.Or(load, "unknown"),
		Repeats:  c.Repeats,
	}
}

func cpuName(cpuinfo, board string) string {
	fields := map[string]string{}
	for line := range strings.Lines(cpuinfo) {
		key, value, _ := strings.Cut(line, ":")
		fields[strings.TrimSpace(key)] = strings.TrimSpace(value)
	}
	name := cmp.Or(fields["model name"], "unknown CPU")
	if part := fields["CPU part"]; part != "" {
		name = "arm64 core " + part + " by " + fields["CPU implementer"]
		if core, ok := armCores[part]; ok && fields["CPU implementer"] == "0x41" {
			name = core
		}
	} else if family := fields["cpu family"]; family != "" {
		name += " (family " + family + ", model " + fields["model"] + ")"
		if runtime.GOARCH == "arm64" {
			name = "EMULATED on " + name
		}
	}
	if board = strings.TrimRight(board, "\x00\n"); board != "" {
		name += " in " + board
	}
	return name
}

func readOrEmpty(path string) string {
	text, _ := os.ReadFile(path) // other systems lack these files
	return string(text)
}

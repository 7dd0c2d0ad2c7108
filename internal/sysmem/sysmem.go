// Package sysmem asks the Linux kernel about memory. Elsewhere every answer is zero.
package sysmem

import (
	"os"
	"path"
	"strconv"
	"strings"
)

// Peak returns this process's highest resident set so far, in bytes. getrusage
// will not do: its figure starts from that of the process that started this one.
func Peak() int64 { return field(read("/proc/self/status"), "VmHWM:") << 10 }

// Resident returns this process's resident set, in bytes.
func Resident() int64 { return field(read("/proc/self/status"), "VmRSS:") << 10 }

// Available returns how many more bytes this process could touch before it is
// killed: free memory and swap, within the limits of its control groups.
func Available() int64 { return available(read) }

func available(read func(string) string) int64 {
	info := read("/proc/meminfo")
	bytes := (field(info, "MemAvailable:") + field(info, "SwapFree:")) << 10
	_, group, _ := strings.Cut(read("/proc/self/cgroup"), "0::")
	group, _, _ = strings.Cut(group, "\n")
	for group = path.Join("/", group); ; group = path.Dir(group) {
		if limit := field(read(path.Join("/sys/fs/cgroup", group, "memory.max")), ""); limit > 0 {
			bytes = min(bytes, limit)
		}
		if group == "/" {
			return bytes
		}
	}
}

func read(name string) string {
	text, _ := os.ReadFile(name) // a missing file is an unknown figure
	return string(text)
}

// field returns the number that follows key, or zero.
func field(text, key string) int64 {
	_, rest, _ := strings.Cut(text, key)
	for word := range strings.FieldsSeq(rest) {
		if n, err := strconv.ParseInt(word, 10, 64); err == nil {
			return n
		}
		break
	}
	return 0
}

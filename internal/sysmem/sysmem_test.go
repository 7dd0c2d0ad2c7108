package sysmem

import (
	"runtime"
	"testing"
)

func TestAvailable(t *testing.T) {
	files := map[string]string{}
	expect := func(want int64) {
		t.Helper()
		if got := available(func(name string) string { return files[name] }); got != want {
			t.Errorf("got %d, want %d from %v", got, want, files)
		}
	}
	expect(0)
	files["/proc/meminfo"] = "MemTotal: 9000 kB\nMemAvailable:    4000 kB\nSwapFree: 96 kB\n"
	expect(4 << 20)
	files["/proc/self/cgroup"] = "0::/outer/inner\n"
	files["/sys/fs/cgroup/outer/inner/memory.max"] = "max\n"
	expect(4 << 20)
	files["/sys/fs/cgroup/outer/memory.max"] = "1048576\n"
	expect(1 << 20)
}

func TestPeakCountsTouchedMemory(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("only Linux reports it")
	}
	block := make([]byte, 64<<20)
	for i := 0; i < len(block); i += 4096 {
		block[i] = 1
	}
	if resident, peak := Resident(), Peak(); resident < 64<<20 || peak < 64<<20 || peak > 1<<30 {
		t.Errorf("with 64 MiB touched: resident %d, peak %d", resident, peak)
	}
	runtime.KeepAlive(block)
}

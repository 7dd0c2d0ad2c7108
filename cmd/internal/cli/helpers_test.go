package cli

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"math"
	"os"
	"strconv"
	"strings"
	"testing"
)

// glide moves a unit mass from rest at 0 to rest at d in unit time, on least
// effort. Then u = 6d(1 − 2t), x = d(3t² − 2t³), the cost is 6d², the costates
// are −12d and −u, and the Hamiltonian is −18d².
const glide = `name = "glide"
minimize = "integral(u^2/2)"
[constants]
d = 1
limit = 100
[time]
end = 1
[states]
x = { rate = "v", start = 0, end = "d", unit = "m" }
v = { rate = "u", start = 0, end = 0 }
[controls]
u = { min = "-limit", max = "limit" }
`

// inFolder moves the test to an empty folder that holds glide.toml.
func inFolder(t *testing.T) {
	t.Helper()
	t.Chdir(t.TempDir())
	put(t, "glide.toml", glide)
}

func put(t *testing.T, name, text string) {
	t.Helper()
	if err := os.WriteFile(name, []byte(text), 0o666); err != nil {
		t.Fatal(err)
	}
}

func contents(t *testing.T, name string) string {
	t.Helper()
	text, err := os.ReadFile(name)
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

// invoke runs a command line, split at spaces, and requires an exit status of it.
func invoke(t *testing.T, status int, line string) (stdout, stderr string) {
	t.Helper()
	var out, errs bytes.Buffer
	if got := Run(t.Context(), strings.Fields(line), &out, &errs); got != status {
		t.Fatalf("birkhoff %s: exit status %d, want %d\n%s%s", line, got, status, &out, &errs)
	}
	return out.String(), errs.String()
}

// invokeJSON adds --json to a command line, and requires that it prints one object.
func invokeJSON(t *testing.T, status int, line string) (object map[string]any) {
	t.Helper()
	stdout, _ := invoke(t, status, line+" --json")
	if err := json.Unmarshal([]byte(stdout), &object); err != nil {
		t.Fatalf("birkhoff %s: %v\n%s", line, err, stdout)
	}
	return object
}

func mentions(t *testing.T, text string, phrases ...string) {
	t.Helper()
	for _, phrase := range phrases {
		if !strings.Contains(text, phrase) {
			t.Errorf("%q is missing from:\n%s", phrase, text)
		}
	}
}

func closeTo(t *testing.T, what string, got any, want, tolerance float64) {
	t.Helper()
	if x, ok := got.(float64); !ok || !(math.Abs(x-want) <= tolerance) {
		t.Errorf("%s is %v, want %v within %v", what, got, want, tolerance)
	}
}

// glideRows checks a CSV of glide with d = 1 against the closed form, and returns its times.
func glideRows(t *testing.T, text, header string, tolerance float64) (times []float64) {
	t.Helper()
	records, err := csv.NewReader(strings.NewReader(text)).ReadAll()
	if err != nil || len(records) < 2 || strings.Join(records[0], ",") != header {
		t.Fatalf("want the header %s and rows; %v\n%s", header, err, text)
	}
	for _, record := range records[1:] {
		s, _ := strconv.ParseFloat(record[0], 64)
		want := map[string]float64{
			"t": s, "x": s * s * (3 - 2*s), "v": 6 * s * (1 - s), "u": 6 - 12*s,
			"costate_x": -12, "costate_v": 12*s - 6, "hamiltonian": -18, // and multipliers of zero
		}
		for i, name := range records[0] {
			got, err := strconv.ParseFloat(record[i], 64)
			if err != nil {
				t.Fatal(err)
			}
			closeTo(t, name+" at t = "+record[0], got, want[name], tolerance*max(1, math.Abs(want[name])))
		}
		times = append(times, s)
	}
	return times
}

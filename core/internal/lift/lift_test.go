package lift

import (
	"fmt"
	"testing"

	"github.com/birkhoff/birkhoff/core/internal/problemfile"
)

func TestOnlyChargedLengthsAreLifted(t *testing.T) {
	for _, c := range []struct {
		head, massRate string
		want           int
	}{
		{`minimize = "integral(abs(u) + 2*abs(w))"`, "0", 2},
		{`minimize = "integral(sqrt(u^2 + w^2))"` + "\nsubject_to = [\"sqrt(u^2 + w^2) <= 1\"]", "0", 1},
		{`maximize = "end(m)"`, "-sqrt(u^2 + w^2)/k", 1},
		{`minimize = "end(m)"`, "-abs(u)", 0},
		{`maximize = "integral(abs(u))"`, "0", 0},
		{`minimize = "integral(x*abs(u))"`, "0", 0},
		{`minimize = "integral(abs(x) + sqrt(1 + u^2))"`, "0", 0},
		{`minimize = "integral(abs(u))"` + "\nsubject_to = [\"abs(u) >= 1\"]", "0", 0},
		{`minimize = "integral(abs(u))"` + "\nsubject_to = [\"end(m) == 0\"]", "-abs(u)", 0},
	} {
		text := fmt.Sprintf("%s\n[constants]\nk = 3\n[time]\nend = 1\n[states]\nx = { rate = \"u + w\" }\nm = { rate = %q }\n[controls]\nu = {}\nw = {}\n",
			c.head, c.massRate)
		p, err := problemfile.Read("test.toml", []byte(text))
		if err != nil {
			t.Fatal(err)
		}
		lifted, terms := Corners(p)
		if len(terms) != c.want || len(lifted.Controls) != 2+c.want || len(p.Controls) != 2 {
			t.Errorf("%s, m' = %s: lifted %d terms, want %d", c.head, c.massRate, len(terms), c.want)
		}
		if c.want > 0 && len(Find(lifted)) > 0 {
			t.Errorf("%s: a corner is left", c.head)
		}
	}
}

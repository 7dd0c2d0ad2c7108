package problemfile

import (
	"regexp"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

func encoded(e encoding.Encoding, prefix string) func(string) string {
	return func(s string) string {
		out, err := e.NewEncoder().String(prefix + s)
		if err != nil {
			panic(err)
		}
		return out
	}
}

func replaced(pairs ...string) func(string) string { return strings.NewReplacer(pairs...).Replace }

func rewritten(pattern, with string) func(string) string {
	re := regexp.MustCompile(pattern)
	return func(s string) string { return re.ReplaceAllString(s, with) }
}

// outsideName spares the problem's label, which is kept as it is written.
func outsideName(change func(string) string) func(string) string {
	return func(s string) string {
		cut := regexp.MustCompile(`(?m)^name = .*`).FindStringIndex(s)[1]
		return s[:cut] + change(s[cut:])
	}
}

func TestSavedFormsMeanTheSame(t *testing.T) {
	forms := map[string]func(string) string{
		"UTF-8 with a mark":     encoded(unicode.UTF8BOM, ""),
		"UTF-16 LE":             encoded(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), "# θ 🚀\r\n"),
		"UTF-16 BE":             encoded(unicode.UTF16(unicode.BigEndian, unicode.UseBOM), ""),
		"UTF-16 with no mark":   encoded(unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), ""),
		"UTF-32":                encoded(utf32.UTF32(utf32.LittleEndian, utf32.UseBOM), ""),
		"Windows-1252 comment":  encoded(charmap.Windows1252, "# 27° – l’angle, 5 µm\n"),
		"Windows-1251 comment":  encoded(charmap.Windows1251, "# тяга двигателя\n"),
		"CRLF":                  replaced("\n", "\r\n"),
		"CR":                    replaced("\n", "\r"),
		"no last line end":      strings.TrimSpace,
		"tabs":                  replaced(" = ", "\t=\t", "\n", "\t\n\t", " + ", "\t+\t"),
		"no-break spaces":       replaced(" = ", "\u00a0=\u00a0", ", ", ",\u202f", " + ", "\u2009+\u200b"),
		"numbers in quotes":     rewritten(`(?m)(\w = )(-?[0-9][0-9.e-]*)(,| }|$)`, `$1"$2"$3`),
		"no leading zero":       rewritten(`([ \[-])0\.([0-9])`, "$1.$2"),
		"quoted keys":           rewritten(`(?m)^(\w+) =`, `"$1" =`),
		"single quotes":         replaced(`"`, `'`),
		"typeset quotes":        rewritten(`"([^"\n]*)"`, "“$1”"),
		"one typeset quote":     rewritten(`"([^"\n]*)"`, `"$1”`),
		"minus signs":           outsideName(replaced("-", "−")),
		"en dashes":             outsideName(replaced("-", "–")),
		"products":              replaced("*", "×", "<=", "≤", ">=", "≥"),
		"superscripts":          rewritten(`\^2([^.0-9])`, "²$1"),
		"Python powers":         replaced("^", "**"),
		"tables on many lines":  replaced("{ ", "{\n  ", " }", ", # a note\n}"),
		"strings on many lines": rewritten(`rate = "([^"]*)"`, "rate = \"\"\"\n  $1 \\\n  \"\"\""),
	}
	for file, text := range examples(t) {
		if testing.Short() && file != "mars-descent.toml" {
			continue
		}
		want := meaning(mustRead(t, text))
		for form, save := range forms {
			p, err := Read("p.toml", []byte(save(text)))
			if err != nil {
				t.Errorf("%s, %s: %v", file, form, err)
			} else if got := meaning(p); got != want {
				t.Errorf("%s, %s:\n%s\nwant\n%s", file, form, got, want)
			}
		}
	}
}

// starter is a small clean problem that the tests change.
const starter = `name = "p"
minimize = "integral(u^2)"
subject_to = ["x + v <= 3"]
[constants]
g = 9.81
[let]
drag = "v^2"
[time]
end = 2
[states]
x = { rate = "v", start = 0, end = 1 }
v = { rate = "u - g - drag", guess = [0, 1] }
[controls]
u = { min = -20 }
`

func changed(t testing.TB, old, with string) string {
	t.Helper()
	if !strings.Contains(starter, old) {
		t.Fatalf("the starter has no %q", old)
	}
	return strings.Replace(starter, old, with, 1)
}

func TestSpellingsMeanTheSame(t *testing.T) {
	want := meaning(mustRead(t, starter))
	for _, c := range [][2]string{
		{"[controls]\nu = { min = -20 }", "[controls.u]\nmin = -20"},
		{"u = { min = -20 }", "u.min = -2_0"},
		{"min = -20", `min = -20, max = inf, angle = "false"`},
		{"min = -20", `min = −2×10¹, max = "+Inf"`},
		{"end = 2", "end = 0b10\nstart = 0."},
		{`["x + v <= 3"]`, `"3 >= x + v"`},
		{`"x + v <= 3"`, `"-inf <= x + v <= 3",`},
		{`"v^2"`, `"\u0076^2"`},
		{`"v^2"`, `"𝑣^2"`},
		{"[0, 1]", "[0,1]"},
	} {
		if got := meaning(mustRead(t, changed(t, c[0], c[1]))); got != want {
			t.Errorf("%q:\n%s\nwant\n%s", c[1], got, want)
		}
	}
}

func TestGreekNames(t *testing.T) {
	want := meaning(mustRead(t, starter))
	for _, name := range []string{"θ", "Δv₀", "θ̇", "速度"} {
		bare := regexp.MustCompile(`\bv\b`).ReplaceAllString(starter, name)
		for _, text := range []string{bare, strings.Replace(bare, "\n"+name, "\n\""+name+"\"", 1)} {
			if got := strings.ReplaceAll(meaning(mustRead(t, text)), name, "v"); got != want {
				t.Errorf("%s:\n%s\nwant\n%s", name, got, want)
			}
		}
	}
}

func TestLabels(t *testing.T) {
	for line, want := range map[string]string{
		"name = \"D\xe9part \xb5\"": "Départ µ",
		`name = "a “b” − c"`:        "a “b” − c",
		`name = "\u001b[2J\n"`:      `\x1b[2J\n`,
		"":                          "p",
	} {
		if got := mustRead(t, changed(t, `name = "p"`, line)).Name; got != want {
			t.Errorf("%q gives the name %q, want %q", line, got, want)
		}
	}
}

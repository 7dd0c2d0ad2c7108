package problemfile

import (
	"bytes"
	"regexp"
	"strings"
	"unicode/utf8"

	"github.com/birkhoff/birkhoff/internal/textfile"
)

// maxBrackets limits the nesting of tables and lists. A problem needs three.
const maxBrackets = 16

// statement is one header or one key with its value, respelled as strict TOML.
type statement struct {
	toml   []byte
	origin []int32 // the offset in the file of each byte, and of the end
	// unread holds the offsets of values whose faults have been reported.
	unread map[int]bool
}

// respeller turns the file into statements. It quotes bare Greek keys, makes
// typeset quotes, signs and spaces plain, drops comments, and closes what was
// left open. It reports whatever it mends that was in doubt.
type respeller struct {
	*file
	at   int
	out  statement
	open []bracket
	// inValue says that a value, not a key, comes next or has just passed.
	inValue bool
	// abandoned says that the rest of the file cannot be made sense of.
	abandoned bool
}

type bracket struct {
	closer rune
	at     int
}

// peek returns the plain form of the next character, or -1 at the end, and its size.
func (r *respeller) peek() (rune, int) {
	if r.at == len(r.text) {
		return -1, 0
	}
	c, size := utf8.DecodeRune(r.text[r.at:])
	return textfile.Plain(c), size
}

// emit writes s, which stands for what is at the given offset.
func (r *respeller) emit(s string, offset int) {
	r.out.toml = append(r.out.toml, s...)
	for range len(s) {
		r.out.origin = append(r.out.origin, int32(offset))
	}
}

// copyTo writes the file's own bytes up to end.
func (r *respeller) copyTo(end int) {
	for ; r.at < end; r.at++ {
		r.out.toml = append(r.out.toml, r.text[r.at])
		r.out.origin = append(r.out.origin, int32(r.at))
	}
}

func (r *respeller) lineEnd() int {
	if i := bytes.IndexByte(r.text[r.at:], '\n'); i >= 0 {
		return r.at + i
	}
	return len(r.text)
}

func (r *respeller) inside(closer rune) bool {
	return len(r.open) > 0 && r.open[len(r.open)-1].closer == closer
}

// next returns the next statement, or false at the end of the file.
func (r *respeller) next() (statement, bool) {
	r.out, r.open, r.inValue = statement{}, r.open[:0], false
	for !r.report.Full() && !r.abandoned {
		c, size := r.peek()
		switch {
		case len(r.out.toml) == 0 && strings.ContainsRune(" \t\n", c):
			r.at += size
		case c < 0, c == '\n' && (len(r.open) == 0 || r.statementFollows()):
			r.closeAll()
			r.out.origin = append(r.out.origin, int32(r.at))
			return r.out, len(r.out.toml) > 0
		case c == '#':
			r.at = r.lineEnd()
		case len(r.out.toml) == 0 && (c == '%' || c == ';' || bytes.HasPrefix(r.text[r.at:], []byte("//"))):
			r.fault(r.at, `a comment starts with "#"`)
			r.at = r.lineEnd()
		case c == '"', c == '\'':
			r.quoted(c, size)
		case strings.ContainsRune(" \t\n=,[]{}", c), c == '.' && !r.inValue:
			r.punctuation(c)
			r.at += size
		case r.inValue:
			r.bareValue()
		default:
			r.bareKey()
		}
	}
	r.partial = true
	return statement{}, false
}

func (r *respeller) punctuation(c rune) {
	switch {
	case c == '=':
		r.inValue = true
	case c == ',':
		r.inValue = !r.inside('}')
	case c == '[' && r.inValue:
		r.open = append(r.open, bracket{']', r.at})
	case c == '{':
		r.open, r.inValue = append(r.open, bracket{'}', r.at}), false
	case r.inside(c):
		r.open, r.inValue = r.open[:len(r.open)-1], true
	case c == '}' && r.inside(']') && len(r.open) > 1:
		r.closeInnermost()
		r.punctuation(c)
		return
	}
	r.emit(string(c), r.at)
	if len(r.open) > maxBrackets {
		r.fault(r.at, "brackets nest more than %d deep", maxBrackets)
		r.abandoned = true
	}
}

var (
	headerLine = regexp.MustCompile(`^\n[ \t]*\[[ \t]*[\pL_]`)
	keyLine    = regexp.MustCompile(`^\n[ \t]*(?:[\pL\pN_.]+|"[\pL\pN_]+")[ \t]*=[ \t]*(\{?)`)
)

// statementFollows reports, at a line end within brackets, that the next line
// cannot belong to them, so that their closers were forgotten.
func (r *respeller) statementFollows() bool {
	ahead := r.text[r.at:min(r.at+256, len(r.text))]
	if len(ahead) < 2 || ahead[1] == '\n' {
		return false
	}
	if key := keyLine.FindSubmatch(ahead); key != nil {
		written := bytes.TrimRight(r.out.toml, " \t\n")
		continues := bytes.HasSuffix(written, []byte(",")) || bytes.HasSuffix(written, []byte("{"))
		// With no comma, only a new table is a sure sign: a comma may be what was forgotten.
		return r.inside(']') || !continues && len(key[1]) > 0
	}
	return headerLine.Match(ahead)
}

func (r *respeller) closeAll() {
	for len(r.open) > 0 {
		r.closeInnermost()
	}
}

func (r *respeller) closeInnermost() {
	b := r.open[len(r.open)-1]
	r.fault(b.at, `this bracket is never closed; add a "%c"`, b.closer)
	r.emit(string(b.closer), r.at)
	r.open = r.open[:len(r.open)-1]
}

// quoted copies a string. One that opens with a typeset quote may close with
// either kind, as may one that has no plain closer on its line.
func (r *respeller) quoted(quote rune, size int) {
	start, mark := r.at, string(quote)
	if triple := []byte(strings.Repeat(mark, 3)); bytes.HasPrefix(r.text[start:], triple) {
		r.multiline(triple)
		return
	}
	r.emit(mark, start)
	r.at += size
	end, closerSize := -1, 0
	i := r.at
	for i < len(r.text) && r.text[i] != '\n' {
		c, n := utf8.DecodeRune(r.text[i:])
		if c == '\\' && quote == '"' && i+1 < len(r.text) && r.text[i+1] != '\n' {
			n++
		} else if c == quote || textfile.Plain(c) == quote && end < 0 {
			if end, closerSize = i, n; c == quote || size > 1 {
				break
			}
		}
		i += n
	}
	if end < 0 {
		r.fault(start, "this string is never closed; add a %s, or use \"\"\" at both ends for one of several lines", mark)
		r.markUnread(start)
		r.emit(mark, r.at)
		for r.at = i; len(r.open) > 0 && !r.inside(']'); r.open = r.open[:len(r.open)-1] {
			r.emit("}", i)
		}
		if r.inside(']') {
			r.emit(",", i)
		}
		return
	}
	r.copyTo(end)
	r.emit(mark, end)
	r.at += closerSize
}

func (r *respeller) multiline(triple []byte) {
	end := r.at + len(triple)
	for end < len(r.text) && !bytes.HasPrefix(r.text[end:], triple) {
		if r.text[end] == '\\' && triple[0] == '"' {
			end++
		}
		end++
	}
	if end >= len(r.text) {
		r.fault(r.at, "this string is never closed; add %s", triple)
		r.unreadValue(len(r.text))
		r.partial = true
		return
	}
	for end < len(r.text) && r.text[end] == triple[0] {
		end++
	}
	r.copyTo(end)
}

func (r *respeller) markUnread(offset int) {
	if r.out.unread == nil {
		r.out.unread = map[int]bool{}
	}
	r.out.unread[offset] = true
}

// unreadValue puts a placeholder in place of the text up to end.
func (r *respeller) unreadValue(end int) {
	r.markUnread(r.at)
	r.emit(`""`, r.at)
	r.at = end
}

package plan

import (
	"encoding/binary"
	"fmt"
	"math"
)

// reader takes fields from a plan's body. After a fault it returns zeros, so
// that a caller checks once at the end of a group of fields.
type reader struct {
	data    []byte
	at      int
	fault   string
	faultAt int
}

// require records a fault unless ok holds. The first fault stands.
func (r *reader) require(ok bool, fault string) {
	if !ok && r.fault == "" {
		r.fault, r.faultAt = fault, r.at
		r.at = len(r.data)
	}
}

func (r *reader) ok() bool { return r.fault == "" }

func (r *reader) err() error {
	if r.ok() {
		return nil
	}
	return fmt.Errorf("%w: %s, at byte %d of the body", ErrInvalid, r.fault, r.faultAt)
}

func (r *reader) byte() byte {
	if r.at == len(r.data) {
		r.require(false, "the data end early")
		return 0
	}
	r.at++
	return r.data[r.at-1]
}

func (r *reader) bytes(n int) []byte {
	r.require(n <= len(r.data)-r.at, "the data end early")
	if !r.ok() {
		return nil
	}
	r.at += n
	return r.data[r.at-n : r.at]
}

func (r *reader) float() float64 {
	b := r.bytes(8)
	if b == nil {
		return 0
	}
	return math.Float64frombits(binary.BigEndian.Uint64(b))
}

func (r *reader) uvarint() uint64 {
	var v uint64
	for i := range maxVarintLen {
		b := r.byte()
		v |= uint64(b&0x7f) << (7 * i)
		if b < 0x80 {
			return v
		}
	}
	r.require(false, "a varint is longer than 8 bytes")
	return 0
}

func (r *reader) count(limit int, fault string) int {
	n := r.uvarint()
	r.require(n <= uint64(limit), fault)
	if !r.ok() {
		return 0
	}
	return int(n)
}

func (r *reader) text() []byte {
	return r.bytes(r.count(maxText, "a text is longer than 4096 bytes"))
}

// value reads a parameter or a constant.
func (r *reader) value() (name, unit []byte, v float64) {
	return r.text(), r.text(), r.float()
}

// values passes over a list of parameters or constants, and returns its offset.
func (r *reader) values() int {
	start := r.at
	for range r.count(maxValues, "too many parameters or constants") {
		r.value()
	}
	return start
}

func unzigzag(u uint64) int64 { return int64(u>>1) ^ -int64(u&1) }

package plan

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"

	"github.com/klauspost/compress/zstd"
)

// zstdWindow is the largest window that a plan's zstd frame may ask for.
const zstdWindow = 64 << 10

// Compress returns the plan with its body in a zstd frame if that is smaller,
// and otherwise data itself. It allocates, and the C reader does not take its
// result, so it is meant for files.
func Compress(data []byte) ([]byte, error) {
	body, _, err := unseal(data, MaxBytes)
	if err != nil {
		return nil, err
	}
	if data[5]&flagZstd != 0 {
		return data, nil
	}
	encoder, err := zstd.NewWriter(nil, zstd.WithEncoderConcurrency(1), zstd.WithWindowSize(zstdWindow),
		zstd.WithLowerEncoderMem(true), zstd.WithEncoderCRC(false), zstd.WithSingleSegment(false))
	if err != nil {
		return nil, fmt.Errorf("compressing a plan: %w", err)
	}
	packed := encoder.EncodeAll(body, make([]byte, prefixLen, len(data)))
	if len(packed)+trailerLen >= len(data) {
		return data, nil
	}
	return seal(packed, 0, flagZstd, len(body)), nil
}

// Decompress returns the plan without compression: data itself if it has none.
// A plan of more than maxBytes is refused unread. Any other takes at most its
// declared size and 1 MiB of memory, whatever its frame expands to.
func Decompress(data []byte, maxBytes int) ([]byte, error) {
	stored, size, err := unseal(data, min(maxBytes, MaxBytes))
	if err != nil {
		return nil, err
	}
	if data[5]&flagZstd == 0 {
		return data, nil
	}
	plain := make([]byte, size)
	body := plain[prefixLen : size-trailerLen]
	if err := inflate(body, stored); err != nil {
		return nil, fmt.Errorf("%w: its zstd frame does not hold the %d bytes declared: %w", ErrInvalid, len(body), err)
	}
	return seal(plain[:size-trailerLen], 0, 0, len(body)), nil
}

// inflate fills dst exactly. It streams, so that no field of the frame decides
// how much memory is taken.
func inflate(dst, frame []byte) error {
	decoder, err := zstd.NewReader(bytes.NewReader(frame), zstd.WithDecoderConcurrency(1),
		zstd.WithDecoderLowmem(true), zstd.WithDecoderMaxWindow(zstdWindow))
	if err != nil {
		return err
	}
	defer decoder.Close()
	if _, err := io.ReadFull(decoder, dst); err != nil {
		return err
	}
	if _, err := io.ReadFull(decoder, make([]byte, 1)); !errors.Is(err, io.EOF) {
		return errors.New("more follows")
	}
	return nil
}

// seal fills in the prefix of the plan that starts at dst[start], and appends its checksum.
func seal(dst []byte, start int, flags byte, plainLen int) []byte {
	data := dst[start:]
	copy(data, magic)
	data[4], data[5] = Version, flags
	binary.BigEndian.PutUint32(data[6:], uint32(len(data)-prefixLen))
	binary.BigEndian.PutUint32(data[10:], uint32(plainLen))
	return binary.BigEndian.AppendUint32(dst, crc32.Checksum(data, castagnoli))
}

package mtx

import (
	"bufio"
	"bytes"
	"cmp"
	"errors"
	"io"

	"github.com/klauspost/compress/zstd"
)

const (
	// zstdBytes is the decompressor's memory beside its window.
	zstdBytes = 3 << 20
	// Zstd's ordinary levels use windows up to the first size, and its own
	// tool stops at the second.
	zstdWindow    = 8 << 20
	zstdMaxWindow = 128 << 20
)

func isZstd(head []byte) bool {
	return new(zstd.Header).Decode(head) == nil || bytes.HasPrefix(head, []byte("\x28\xb5\x2f\xfd"))
}

// zstdFrames decompresses one frame at a time, because each declares a window
// of its own, which must be booked before the decompressor allocates it.
type zstdFrames struct {
	input   *bufio.Reader
	reserve func(bytes int64) error
	release func(bytes int64)

	decompressor *zstd.Decoder
	window       uint64
}

// open returns the content of the next frame.
func (z *zstdFrames) open() (io.Reader, error) {
	head, err := z.input.Peek(zstd.HeaderMaxSize)
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	var header zstd.Header
	if err := header.Decode(head); err != nil {
		return nil, err
	}
	if header.Skippable {
		_, err := io.CopyN(io.Discard, z.input, int64(header.HeaderSize)+int64(header.SkippableSize))
		return bytes.NewReader(nil), err
	}
	if err := z.widen(max(cmp.Or(header.WindowSize, header.FrameContentSize), zstdWindow)); err != nil {
		return nil, err
	}
	return z.decompressor, z.decompressor.Reset(&zstdFrame{input: z.input, left: header.HeaderSize, checksum: header.HasCheckSum})
}

// widen replaces the decompressor if its window is too small.
func (z *zstdFrames) widen(window uint64) (err error) {
	if window <= z.window {
		return nil
	}
	if window > zstdMaxWindow {
		return refuse("the zstd archive has a window of %d MiB, past the limit of %d", window>>20, zstdMaxWindow>>20).mend("decompress it first")
	}
	if z.decompressor != nil {
		z.decompressor = nil
		z.release(int64(z.window) + zstdBytes)
	}
	if err := z.reserve(int64(window) + zstdBytes); err != nil {
		return err
	}
	z.window = window
	// At a concurrency of 1 the decoder starts no goroutine, and needs no closing.
	z.decompressor, err = zstd.NewReader(nil, zstd.WithDecoderConcurrency(1), zstd.WithDecoderLowmem(true),
		zstd.WithDecoderMaxWindow(window), zstd.WithDecoderMaxMemory(window))
	return err
}

// zstdFrame passes on the bytes of one frame, whose end it finds from the
// headers of the blocks (RFC 8878, section 3.1.1).
type zstdFrame struct {
	input    *bufio.Reader
	left     int // bytes before the next block, or the end
	last     bool
	checksum bool
}

func (f *zstdFrame) Read(p []byte) (int, error) {
	if f.left == 0 {
		if err := f.nextBlock(); err != nil {
			return 0, err
		}
	}
	n, err := f.input.Read(p[:min(len(p), f.left)])
	f.left -= n
	return n, unexpected(err)
}

func (f *zstdFrame) nextBlock() error {
	const headerBytes, checksumBytes, runLength = 3, 4, 1
	if f.last {
		return io.EOF
	}
	header, err := f.input.Peek(headerBytes)
	if err != nil {
		return unexpected(err)
	}
	bits := int(header[0]) | int(header[1])<<8 | int(header[2])<<16
	f.last, f.left = bits&1 == 1, headerBytes+bits>>3
	if kind := bits >> 1 & 3; kind == runLength {
		f.left = headerBytes + 1
	}
	if f.last && f.checksum {
		f.left += checksumBytes
	}
	return nil
}

func unexpected(err error) error {
	if errors.Is(err, io.EOF) {
		return io.ErrUnexpectedEOF
	}
	return err
}

package mtx

import (
	"bufio"
	"bytes"
	"compress/bzip2"
	"context"
	"errors"
	"io"
	"io/fs"
	"os"
	"regexp"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
	"golang.org/x/text/encoding/unicode"
)

const (
	// sniffBytes reach past a tar header, and the title of a Harwell-Boeing file.
	sniffBytes = 512
	// maxLayers allows for a file that was compressed again in transit.
	maxLayers = 2
	// The working memory of the decompressors.
	gzipBytes  = 128 << 10
	bzip2Bytes = 4 << 20
	zstdBytes  = 3 << 20 // beside the window
	// Zstd's ordinary levels use windows up to the first size, and its own
	// tool stops at the second.
	zstdWindow    = 8 << 20
	zstdMaxWindow = 128 << 20
)

// source is the raw input.
type source struct {
	io.Reader
	name       string
	done, size int64 // size is 0 if it is not known
	failure    error // of the Reader itself, as against a decompressor
}

func (s *source) Read(p []byte) (int, error) {
	n, err := s.Reader.Read(p)
	s.done += int64(n)
	if err != nil && !errors.Is(err, io.EOF) {
		s.failure = err
	}
	return n, err
}

// open returns the source at path, and a function that closes it.
func open(ctx context.Context, path string) (*source, func(), error) {
	if path == "-" {
		return openStream(ctx, "standard input", func() (io.ReadCloser, error) { return io.NopCloser(os.Stdin), nil })
	}
	info, err := os.Stat(path)
	switch {
	case err == nil && info.IsDir():
		return nil, nil, &Error{File: path, Cause: "this is a directory", Mend: "name a file in it"}
	case err == nil && !info.Mode().IsRegular():
		return openStream(ctx, path, func() (io.ReadCloser, error) { return os.Open(path) })
	case err != nil:
		return nil, nil, &fs.PathError{Op: "open", Path: path, Err: errors.Unwrap(err)}
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, nil, err
	}
	return &source{Reader: file, name: path, size: info.Size()}, func() { _ = file.Close() }, nil
}

// openStream opens and reads a pipe on another goroutine, since both can block
// for ever and the caller must still see ctx end.
func openStream(ctx context.Context, name string, open func() (io.ReadCloser, error)) (*source, func(), error) {
	r, w := io.Pipe()
	go func() {
		stream, err := open()
		if err == nil {
			_, err = io.Copy(w, stream)
			_ = stream.Close()
		}
		w.CloseWithError(err)
	}()
	stop := context.AfterFunc(ctx, func() { w.CloseWithError(ctx.Err()) })
	return &source{Reader: r, name: name}, func() { stop(); _ = r.Close() }, nil
}

// unpack returns the source's text, decompressed and in UTF-8.
func (d *decoder) unpack() (io.Reader, error) {
	var r io.Reader = d.source
	for layer := 0; ; layer++ {
		buffered := bufio.NewReader(r)
		head, err := buffered.Peek(sniffBytes)
		if err != nil && !errors.Is(err, io.EOF) {
			return nil, err
		}
		kind, cost, start := decompressor(head)
		if start == nil {
			return asText(buffered, head)
		}
		if layer == maxLayers {
			return nil, refuse("the file is compressed more than %d times over", maxLayers).mend("decompress it first")
		}
		d.header.unpackBytes += cost
		if err := d.memory.Reserve(cost); err != nil {
			return nil, err
		}
		packed := &archive{kind: kind, source: d.source}
		if packed.Reader, err = start(buffered); err != nil {
			return nil, packed.explain(err)
		}
		r = packed
	}
}

// decompressor recognises a compressed stream. If head is none, start is nil.
func decompressor(head []byte) (kind string, cost int64, start func(io.Reader) (io.Reader, error)) {
	var frame zstd.Header
	switch {
	case bytes.HasPrefix(head, []byte("\x1f\x8b")):
		return "gzip", gzipBytes, func(r io.Reader) (io.Reader, error) { return gzip.NewReader(r) }
	case bytes.HasPrefix(head, []byte("BZh")):
		return "bzip2", bzip2Bytes, func(r io.Reader) (io.Reader, error) { return bzip2.NewReader(r), nil }
	case frame.Decode(head) == nil || bytes.HasPrefix(head, []byte("\x28\xb5\x2f\xfd")):
		if frame.SingleSegment {
			frame.WindowSize = frame.FrameContentSize
		}
		window := min(max(frame.WindowSize, zstdWindow), zstdMaxWindow)
		return "zstd", int64(window) + zstdBytes, func(r io.Reader) (io.Reader, error) {
			// At a concurrency of 1 the decoder starts no goroutine, and needs no closing.
			return zstd.NewReader(r, zstd.WithDecoderConcurrency(1), zstd.WithDecoderLowmem(true),
				zstd.WithDecoderMaxWindow(window), zstd.WithDecoderMaxMemory(window))
		}
	}
	return "", 0, nil
}

// archive is a decompressor whose errors are put in plain words.
type archive struct {
	io.Reader
	kind   string
	source *source
}

func (a *archive) Read(p []byte) (int, error) {
	n, err := a.Reader.Read(p)
	if err != nil && !errors.Is(err, io.EOF) {
		err = a.explain(err)
	}
	return n, err
}

func (a *archive) explain(err error) error {
	const again = "copy or compress the file again"
	if inner, ok := errors.AsType[*Error](err); ok {
		return inner
	}
	switch {
	case a.source.failure != nil:
		return a.source.failure
	case errors.Is(err, io.ErrUnexpectedEOF):
		return refuse("the %s archive is cut off", a.kind).mend(again)
	case errors.Is(err, zstd.ErrWindowSizeExceeded), errors.Is(err, zstd.ErrDecoderSizeExceeded):
		return refuse("the zstd archive has too large a window").mend("decompress it first")
	}
	return refuse("the %s archive is damaged (%v)", a.kind, err).mend(again)
}

// asText decodes r, which begins with head, or says what it is if not text.
func asText(r *bufio.Reader, head []byte) (io.Reader, error) {
	if err := foreignFormat(head); err != nil {
		return nil, err
	}
	const utf8Mark = "\xef\xbb\xbf"
	switch {
	case bytes.HasPrefix(head, []byte(utf8Mark)):
		_, err := r.Discard(len(utf8Mark))
		return r, err
	case bytes.HasPrefix(head, []byte("\xff\xfe")), bytes.HasPrefix(head, []byte("%\x00")):
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewDecoder().Reader(r), nil
	case bytes.HasPrefix(head, []byte("\xfe\xff")), bytes.HasPrefix(head, []byte("\x00%")):
		return unicode.UTF16(unicode.BigEndian, unicode.UseBOM).NewDecoder().Reader(r), nil
	case bytes.IndexByte(head, 0) >= 0 && head[0] != '%':
		return nil, refuse("this is a binary file, or UTF-16 text with no byte-order mark").mend("save it as MatrixMarket text in UTF-8")
	}
	return r, nil
}

const (
	unpackMend  = "unpack it and name the .mtx file inside"
	convertMend = "convert it to MatrixMarket, as scipy.io.mmwrite does"
)

// signatures are the marks of files that are mistaken for MatrixMarket ones.
var signatures = []struct {
	offset           int
	mark, what, mend string
}{
	{0, "version https://git-lfs", "a Git LFS pointer, not the data", "fetch the data with git lfs pull"},
	{0, "MATLAB 5.0 MAT-file", "a MATLAB .mat file", convertMend},
	{0, "MATLAB 7.3 MAT-file", "a MATLAB .mat file", convertMend},
	{0, "# Created by Octave", "an Octave .mat file", convertMend},
	{0, "\x89HDF", "an HDF5 or MATLAB .mat file", convertMend},
	{0, "\x93NUMPY", "a NumPy .npy file", convertMend},
	{0, "PK\x03\x04", "a zip archive", unpackMend},
	{0, "PK\x05\x06", "an empty zip archive", ""},
	{257, "ustar\x00", "a tar archive", unpackMend},
	{257, "ustar  \x00", "a tar archive", unpackMend},
	{0, "7z\xbc\xaf", "a 7z archive", unpackMend},
	{0, "\xfd7zXZ", "an xz archive", "decompress it, or use gzip, bzip2 or zstd"},
	{0, "\xff\xfe\x00\x00", "UTF-32 text", "save it as UTF-8"},
	{0, "\x00\x00\xfe\xff", "UTF-32 text", "save it as UTF-8"},
}

// harwellBoeing matches a title, a line of counts and a type code such as RUA.
var harwellBoeing = regexp.MustCompile(`(?i)^.*\n[\d \r]+\n[rcpiq][suhzr][ae] +\d`)

func foreignFormat(head []byte) *Error {
	if bytes.HasPrefix(head, []byte("%")) {
		return nil
	}
	if bytes.HasPrefix(head, []byte("PK\x03\x04")) && bytes.Contains(head, []byte(".npy")) {
		return refuse("this is a NumPy .npz file").mend(convertMend)
	}
	for _, s := range signatures {
		if bytes.HasPrefix(head[min(s.offset, len(head)):], []byte(s.mark)) {
			return refuse("this is %s", s.what).mend(s.mend)
		}
	}
	if harwellBoeing.Match(head) {
		return refuse("this is a Harwell-Boeing or Rutherford-Boeing file").mend(convertMend)
	}
	return nil
}

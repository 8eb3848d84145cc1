package mtx

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"io"
	"io/fs"
	"os"

	"golang.org/x/text/encoding/unicode"
)

// sniffBytes reach past a tar header, and the comments that open a model in MPS format.
const sniffBytes = 4096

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
		buffered := bufio.NewReaderSize(r, sniffBytes)
		head, err := buffered.Peek(sniffBytes)
		if err != nil && !errors.Is(err, io.EOF) {
			return nil, err
		}
		packed, err := d.openArchive(buffered, head)
		switch {
		case err != nil:
			return nil, err
		case packed == nil:
			return asText(buffered, head)
		case layer == maxLayers:
			return nil, refuse("the file is compressed more than %d times over", maxLayers).mend("decompress it first")
		}
		r = packed
	}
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

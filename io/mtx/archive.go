package mtx

import (
	"bufio"
	"bytes"
	"compress/bzip2"
	"errors"
	"io"

	"github.com/klauspost/compress/gzip"

	"github.com/sparselcp/sparselcp/internal/budget"
)

const (
	// maxLayers allows for a file that was compressed again in transit.
	maxLayers = 2
	// The working memory of the decompressors.
	gzipBytes  = 128 << 10
	bzip2Bytes = 4 << 20
)

// archive decompresses a series of members, each perhaps padded with zeros as
// tapes and block devices leave them. It puts errors in plain words.
type archive struct {
	kind    string
	input   *bufio.Reader
	source  *source
	open    func() (io.Reader, error) // starts on the member that is next in input
	member  io.Reader                 // nil between members
	failure error
}

// openArchive returns nil if input, which begins with head, is not compressed.
func (d *decoder) openArchive(input *bufio.Reader, head []byte) (*archive, error) {
	a := &archive{input: input, source: d.source}
	switch {
	case bytes.HasPrefix(head, []byte("\x1f\x8b")):
		var member gzip.Reader
		a.kind, a.open = "gzip", func() (io.Reader, error) {
			err := member.Reset(input)
			member.Multistream(false)
			return &member, err
		}
		return a, d.reserveUnpacking(gzipBytes)
	case bytes.HasPrefix(head, []byte("BZh")):
		a.kind, a.open = "bzip2", func() (io.Reader, error) { return bzip2.NewReader(input), nil }
		return a, d.reserveUnpacking(bzip2Bytes)
	case isZstd(head):
		frames := &zstdFrames{input: input, reserve: d.reserveUnpacking, release: d.releaseUnpacking}
		a.kind, a.open = "zstd", frames.open
		return a, nil
	}
	return nil, nil
}

// reserveUnpacking books memory for a decompressor, which the predicted peak
// includes from then on.
func (d *decoder) reserveUnpacking(bytes int64) error {
	d.header.unpackBytes += bytes
	d.memory.expected += bytes
	return d.memory.Reserve(bytes)
}

func (d *decoder) releaseUnpacking(bytes int64) {
	d.header.unpackBytes -= bytes
	d.memory.expected -= bytes
	d.memory.Release(bytes)
}

// errBzip2Trailer is how bzip2 ends a sound member that no other directly follows.
var errBzip2Trailer = bzip2.StructuralError("bad magic value in continuation file")

func (a *archive) Read(p []byte) (n int, err error) {
	for n == 0 && err == nil && a.failure == nil && len(p) > 0 {
		if a.member == nil {
			if err = skipZeros(a.input); errors.Is(err, io.EOF) {
				return 0, io.EOF
			}
			if err == nil {
				a.member, err = a.open()
			}
			continue
		}
		if n, err = a.member.Read(p); errors.Is(err, io.EOF) || errors.Is(err, errBzip2Trailer) {
			a.member, err = nil, nil
		}
	}
	if err != nil {
		a.failure = a.explain(err)
	}
	return n, a.failure
}

// skipZeros moves r on to its next byte that is not zero.
func skipZeros(r *bufio.Reader) error {
	for {
		c, err := r.ReadByte()
		if err != nil {
			return err
		}
		if c != 0 {
			return r.UnreadByte()
		}
	}
}

func (a *archive) explain(err error) error {
	const again = "copy or compress the file again"
	_, refused := errors.AsType[*Error](err)
	_, short := errors.AsType[*budget.Error](err)
	switch {
	case refused, short:
		return err
	case a.source.failure != nil:
		return a.source.failure
	case errors.Is(err, io.ErrUnexpectedEOF), errors.Is(err, io.EOF):
		return refuse("the %s archive is cut off", a.kind).mend(again)
	}
	return refuse("the %s archive is damaged (%v)", a.kind, err).mend(again)
}

package mtx

import (
	"bytes"
	"context"
	"errors"
	"io"
)

const (
	// firstBlockBytes is the size at which blocks start, to keep small files cheap.
	firstBlockBytes = 2 << 10
	// blockBytes of text, with their entries, stay in a core's own cache.
	blockBytes = 128 << 10
	// commentBytes is what is kept of a line that is all comment and fills a block.
	commentBytes = 256
)

// errLongLine is for a line that does not fit in a block. Its start is in rest.
var errLongLine = errors.New("line too long")

// lineReader cuts text into whole lines that each end in '\n' and hold no '\r'.
type lineReader struct {
	ctx    context.Context
	text   io.Reader
	memory *account

	buffer []byte
	ready  []byte // whole lines in buffer, not yet handed out
	rest   []byte // the part of a line that follows them
	ended  bool
	number int // of the last line that next returned
}

// peek returns the next line without its end, or io.EOF.
func (r *lineReader) peek() ([]byte, error) {
	if err := r.fill(); err != nil {
		return nil, err
	}
	return r.ready[:bytes.IndexByte(r.ready, '\n')], nil
}

// next is peek, and moves on. The line is valid until the next call.
func (r *lineReader) next() ([]byte, error) {
	line, err := r.peek()
	if err == nil {
		r.ready = r.ready[len(line)+1:]
		r.number++
	}
	return line, err
}

// skipLine moves past the next line, however long it is.
func (r *lineReader) skipLine() error {
	for {
		if _, err := r.next(); !errors.Is(err, errLongLine) {
			return err
		}
		r.rest = r.rest[len(r.rest)-1:] // it may be half of a line end
	}
}

// nextLines returns one or more lines, which it does not count, or io.EOF.
// They are valid until the next call.
func (r *lineReader) nextLines() ([]byte, error) {
	if err := r.fill(); err != nil {
		return nil, err
	}
	lines := r.ready
	r.ready = nil
	return lines, nil
}

// fill reads until a whole line is ready.
func (r *lineReader) fill() error {
	for len(r.ready) == 0 {
		if r.ended {
			return io.EOF
		}
		if err := r.ctx.Err(); err != nil {
			return err
		}
		if err := r.makeRoom(); err != nil {
			return err
		}
		n, err := r.read(copy(r.buffer, r.rest))
		if err != nil {
			return err
		}
		text := r.buffer[:n]
		unifyLineEnds(text)
		end := bytes.LastIndexByte(text, '\n') + 1
		r.ready, r.rest = text[:end], text[end:]
	}
	return nil
}

// read fills the buffer from n on, and returns how much of it is in use.
func (r *lineReader) read(n int) (int, error) {
	for n < len(r.buffer) {
		count, err := r.text.Read(r.buffer[n:])
		n += count
		if err == io.EOF && n < len(r.buffer) {
			r.ended = true
			if n > 0 && r.buffer[n-1] != '\n' {
				r.buffer[n] = '\n'
				n++
			}
			break
		}
		if err != nil && err != io.EOF {
			return 0, err
		}
	}
	return n, nil
}

// makeRoom leaves at least half of the buffer free for more text.
func (r *lineReader) makeRoom() error {
	size := len(r.buffer)
	if size >= blockBytes && len(r.rest) > size/2 {
		r.rest = squeeze(r.rest)
	}
	if size >= blockBytes {
		if len(r.rest) > size/2 {
			return errLongLine
		}
		return nil
	}
	larger, err := allocate[byte](r.memory, max(firstBlockBytes, 2*size))
	release(r.memory, &r.buffer)
	r.buffer = larger
	return err
}

// squeeze shortens part of a line in place, so that no comment or run of
// blanks takes memory, however long it is.
func squeeze(part []byte) []byte {
	kept, last := 0, part[len(part)-1]
	for k, c := range part {
		afterBlank := kept == 0 || isBlank(part[kept-1])
		if c == '%' && afterBlank {
			kept += copy(part[kept:], part[k:min(len(part)-1, k+commentBytes)])
			part[kept] = last // it may be half of a line end
			return part[:kept+1]
		}
		if !afterBlank || !isBlank(c) {
			part[kept] = c
			kept++
		}
	}
	return part[:kept]
}

// unifyLineEnds turns CR into LF, and CRLF into a blank and LF. A CR in last
// place waits for the byte that follows.
func unifyLineEnds(text []byte) {
	for {
		k := bytes.IndexByte(text, '\r')
		if k < 0 || k == len(text)-1 {
			return
		}
		text[k] = '\n'
		if text[k+1] == '\n' {
			text[k] = ' '
		}
		text = text[k+1:]
	}
}

func isBlank(c byte) bool { return c == ' ' || c == '\t' }

// cutWord returns the first word of line, which is empty at a comment or at
// the end, and what follows it. DOS ends a file with Ctrl-Z.
func cutWord(line []byte) (word, rest []byte) {
	const spaces = " \t\f\v\x1a"
	line = bytes.TrimLeft(line, spaces)
	if len(line) == 0 || line[0] == '%' {
		return nil, nil
	}
	if end := bytes.IndexAny(line, spaces); end >= 0 {
		return line[:end], line[end:]
	}
	return line, nil
}

// splitWords puts the first words of line in dst, and counts them all.
func splitWords(dst [][]byte, line []byte) (count int) {
	for word, rest := cutWord(line); len(word) > 0; word, rest = cutWord(rest) {
		if count < len(dst) {
			dst[count] = word
		}
		count++
	}
	return count
}

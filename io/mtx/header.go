package mtx

import (
	"bytes"
	"errors"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/sparselcp/sparselcp/sparsemat"
)

// Header is what a file says of itself.
type Header struct {
	// Rows and Cols are the shape. A vector object, or plain text, has one column.
	Rows, Cols int
	// Entries is the number that the file lists, before any are mirrored or
	// added up.
	Entries int
	// Format, Field and Symmetry are the words of the banner.
	Format   Format
	Field    Field
	Symmetry Symmetry

	unpackBytes int64 // the memory of the decompressor
	assumed     bool  // the length of plain text is that of Options.ExactLength
}

// Format is the way in which a file lists its entries.
type Format string

// The formats.
const (
	Coordinate Format = "coordinate" // a row, a column and a value on each line
	Array      Format = "array"      // every value, column after column
	PlainText  Format = "text"       // a vector with no banner
)

// Field is the kind of a file's values. All are read as float64.
type Field string

// The fields.
const (
	Real    Field = "real"    // also written double
	Integer Field = "integer" // also written unsigned-integer
	Pattern Field = "pattern" // no values are listed, and each is 1
)

// Symmetry says how the entries that a file lists imply others.
type Symmetry string

// The symmetries.
const (
	General       Symmetry = "general"
	Symmetric     Symmetry = "symmetric" // also written hermitian, for real values
	SkewSymmetric Symmetry = "skew-symmetric"
)

var (
	formats    = map[string]Format{"coordinate": Coordinate, "array": Array}
	fields     = map[string]Field{"real": Real, "double": Real, "integer": Integer, "unsigned-integer": Integer, "pattern": Pattern}
	symmetries = map[string]Symmetry{"general": General, "symmetric": Symmetric, "hermitian": Symmetric, "skew-symmetric": SkewSymmetric}
)

const (
	coordinateBanner = "%%MatrixMarket matrix coordinate real general"
	arrayBanner      = "%%MatrixMarket matrix array real general"
	bannerMend       = `start the file with the line "` + coordinateBanner + `", or "` + arrayBanner + `" if it lists values alone`
	// bannerBytes is more than a banner has, once runs of blanks are squeezed.
	bannerBytes = 256
)

func (h Header) isVector() bool { return h.Rows == 1 || h.Cols == 1 || h.Rows == 0 && h.Cols == 0 }

// listsAll reports whether the file gives every value in turn.
func (h Header) listsAll() bool { return h.Format == Array && h.Symmetry == General }

// readHeader reads as far as the size line. With no banner, it stops before
// the first line that is not a comment and takes the file as plain text.
func (d *decoder) readHeader() error {
	var misspelt *Error
	for {
		line, err := d.lines.peek()
		if errors.Is(err, errLongLine) { // it may be a row of plain text
			line, err = d.lines.rest, nil
		}
		if err != nil && !errors.Is(err, io.EOF) {
			return err
		}
		words := bannerWords(line)
		if len(words) > 0 && (words[0] == "%%matrixmarket" || words[0] == "%matrixmarket") {
			if err := d.lines.skipLine(); err != nil {
				return err
			}
			d.bannerLine = d.lines.number
			if err := d.parseBanner(words[1:]); err != nil {
				return err.at(d.bannerLine)
			}
			return d.readSizeLine()
		}
		if misspelt == nil && resemblesBanner(words) {
			misspelt = refuse("the banner %s is misspelt", quote(bytes.TrimSpace(line))).at(d.lines.number + 1).mend(bannerMend)
		}
		if err == nil && splitWords(nil, line) == 0 {
			if err := d.lines.skipLine(); err != nil {
				return err
			}
			if d.blankLine = 0; len(words) == 0 {
				d.blankLine = d.lines.number
			}
			continue
		}
		switch {
		case misspelt != nil:
			return misspelt
		case err != nil:
			return refuse("the file is empty, or holds only comments")
		}
		d.header.Cols, d.header.Format, d.header.Field, d.header.Symmetry = 1, PlainText, Real, General
		return nil
	}
}

// bannerWords returns the first few words of line in lower case.
func bannerWords(line []byte) (words []string) {
	const most = 7 // enough to see that a banner has too many
	for word := range bytes.FieldsSeq(line) {
		if len(words) == most || len(words) >= 5 && word[0] == '%' {
			break
		}
		words = append(words, strings.ToLower(string(word[:min(len(word), bannerBytes)])))
	}
	return words
}

// resemblesBanner keeps a faulty banner from passing as a comment or a
// heading, after which its size line would pass as data.
func resemblesBanner(words []string) bool {
	if strings.HasPrefix(strings.TrimLeft(strings.Join(words, ""), `%#"`), "matrixmarket") {
		return true
	}
	k := slices.IndexFunc(words, func(word string) bool { return formats[word] != "" })
	return k >= 0 && k+1 < len(words) && (fields[words[k+1]] != "" || words[k+1] == "complex")
}

func (d *decoder) parseBanner(words []string) *Error {
	if len(words) != 4 {
		return refuse("the banner must have four words after %%%%MatrixMarket, but has %s", quote(strings.Join(words, " "))).mend(bannerMend)
	}
	h := &d.header
	d.oneIndex = words[0] == "vector"
	h.Format, h.Field, h.Symmetry = formats[words[1]], fields[words[2]], symmetries[words[3]]
	switch {
	case words[0] != "matrix" && !d.oneIndex:
		return refuse("the banner has %s where matrix or vector belongs", quote(words[0])).mend(bannerMend)
	case h.Format == "":
		return refuse("the banner has %s where coordinate or array belongs", quote(words[1])).mend(bannerMend)
	case words[2] == "complex":
		return refuse("the file holds complex values, and only real ones can be read").mend("write the real part as a real file, if that is what is meant")
	case h.Field == "":
		return refuse("the banner has %s where real, integer or pattern belongs", quote(words[2])).mend(bannerMend)
	case h.Symmetry == "":
		return refuse("the banner has %s where general, symmetric or skew-symmetric belongs", quote(words[3])).mend(bannerMend)
	case d.oneIndex && h.Symmetry != General:
		return refuse("a vector cannot be %s", words[3]).mend("write general")
	case h.Format == Array && h.Field == Pattern:
		return refuse("an array cannot be a pattern").mend("write real")
	}
	return nil
}

func (d *decoder) readSizeLine() error {
	for {
		line, err := d.lines.next()
		if errors.Is(err, io.EOF) {
			return refuse("the file ends before its size line").at(d.lines.number).mend("it may be cut off")
		}
		if errors.Is(err, errLongLine) {
			return refuse("the line is far too long for a size line").at(d.lines.number + 1).mend("end each line with a line break")
		}
		if err != nil {
			return err
		}
		if splitWords(nil, line) > 0 {
			d.sizeLine = d.lines.number
			if err := d.parseSizeLine(line); err != nil {
				return err.at(d.sizeLine)
			}
			return nil
		}
	}
}

func (d *decoder) parseSizeLine(line []byte) *Error {
	h := &d.header
	h.Cols = 1
	names, sizes := []string{"rows"}, []*int{&h.Rows}
	if !d.oneIndex {
		names, sizes = append(names, "columns"), append(sizes, &h.Cols)
	}
	if h.Format == Coordinate {
		names, sizes = append(names, "entries"), append(sizes, &h.Entries)
	}
	mend := "for this banner it must be the numbers of " + strings.Join(names, ", ")
	var words [3][]byte
	if splitWords(words[:], line) != len(sizes) {
		return refuse("the size line is %s", quote(bytes.TrimSpace(line))).mend(mend)
	}
	for k, size := range sizes {
		value, err := strconv.ParseInt(string(words[k]), 10, 64)
		if value < 0 || errors.Is(err, strconv.ErrSyntax) {
			return refuse("the size line has %s as the number of %s", quote(words[k]), names[k]).mend("write a whole number, 0 or more")
		}
		if value > sparsemat.MaxSize {
			return refuse("the size line claims %s %s, past the limit of %d", quote(words[k]), names[k], sparsemat.MaxSize)
		}
		*size = int(value)
	}
	if h.Symmetry != General && h.Rows != h.Cols {
		return refuse("the banner says %s, but %d×%d is not square", h.Symmetry, h.Rows, h.Cols).mend("write general")
	}
	if h.Format == Array {
		return h.countArray()
	}
	return nil
}

// countArray works out how many values an array lists.
func (h *Header) countArray() *Error {
	rows := int64(h.Rows)
	count := rows * int64(h.Cols)
	if count > sparsemat.MaxSize {
		return refuse("a %d×%d array has %d values, past the limit of %d", h.Rows, h.Cols, count, sparsemat.MaxSize).
			mend("write the nonzeros in coordinate format")
	}
	switch h.Symmetry {
	case Symmetric:
		count = (count + rows) / 2
	case SkewSymmetric:
		count = (count - rows) / 2
	}
	h.Entries = int(count)
	return nil
}

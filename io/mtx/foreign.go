package mtx

import (
	"bytes"
	"regexp"
)

const (
	unpackMend  = "unpack it and name the .mtx file inside"
	convertMend = "convert it to MatrixMarket, as scipy.io.mmwrite does"
	sheetMend   = "save the sheet as CSV"
	modelMend   = "write its optimality conditions as M and q, each in a MatrixMarket file"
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
	{0, "PAR1", "a Parquet file", "save the column as CSV"},
	{0, "\xd0\xcf\x11\xe0", "an Excel .xls workbook or other Office file", sheetMend},
	{0, "PK\x03\x04", "a zip archive", unpackMend},
	{0, "PK\x05\x06", "an empty zip archive", ""},
	{257, "ustar\x00", "a tar archive", unpackMend},
	{257, "ustar  \x00", "a tar archive", unpackMend},
	{0, "7z\xbc\xaf", "a 7z archive", unpackMend},
	{0, "\xfd7zXZ", "an xz archive", "decompress it, or use gzip, bzip2 or zstd"},
	{0, "\xff\xfe\x00\x00", "UTF-32 text", "save it as UTF-8"},
	{0, "\x00\x00\xfe\xff", "UTF-32 text", "save it as UTF-8"},
}

// patterns are for formats that have no fixed mark. The first that matches counts.
var patterns = []struct {
	*regexp.Regexp
	what, mend string
}{
	{regexp.MustCompile(`(?s)^PK\x03\x04.*\.npy`), "a NumPy .npz file", convertMend},
	{regexp.MustCompile(`(?s)^PK\x03\x04.*(\[Content_Types\]|xl/|docProps/|opendocument\.spreadsheet)`), "a spreadsheet (.xlsx or .ods)", sheetMend},
	// A title, a line of counts and a type code such as RUA.
	{regexp.MustCompile(`(?i)^.*\n[\d \r]+\n[rcpiq][suhzr][ae] +\d`), "a Harwell-Boeing or Rutherford-Boeing file", convertMend},
	{regexp.MustCompile(`(?m)^ROWS\s*\n(\*.*\n)*\s*[NLGE][ \t]+\S`), "an optimization model in MPS format", modelMend},
	// After any comments, the sense and then a named objective, the constraints, or lp_solve's objective.
	{regexp.MustCompile(`(?i)^(\s*(\\|//|/\*).*\n)*\s*m(in|ax)(imi[sz]e\s+\S+ ?:|\w*\s(?s:.*)\b(subject to|such that|s\.?t\.?)\s*(\n|\S+ ?:)|\w*: [^;]*;\s*\n)`),
		"an optimization model in LP format", modelMend},
}

// foreignFormat says what a file that begins with head is, if not MatrixMarket or plain text.
func foreignFormat(head []byte) *Error {
	if bytes.HasPrefix(head, []byte("%")) {
		return nil
	}
	for _, p := range patterns {
		if p.Match(head) {
			return refuse("this is %s", p.what).mend(p.mend)
		}
	}
	for _, s := range signatures {
		if bytes.HasPrefix(head[min(s.offset, len(head)):], []byte(s.mark)) {
			return refuse("this is %s", s.what).mend(s.mend)
		}
	}
	return nil
}

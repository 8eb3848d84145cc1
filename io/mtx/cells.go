package mtx

import (
	"bytes"
	"regexp"
	"unicode"
	"unicode/utf8"
)

const (
	// blanks part cells where nothing else does.
	blanks = " \t"
	// padding is what spreadsheets add to make their rows equally long.
	padding = ",; \t"
)

var (
	// valueWord matches words that stand for a value, or a missing one, and so
	// are no names.
	valueWord = regexp.MustCompile(`(?i)^(inf|infinity|nan|na|n/a|null|none|true|false|#[a-z][a-z/0]*[!?]|#n/a|#nv)$`)
	// hashCell matches what a spreadsheet shows for a value that is wider than its column.
	hashCell = regexp.MustCompile(`^#{3,} *($|[,;\t])`)
)

// withoutComment cuts line at a % or # that starts a word, unless that word is a
// spreadsheet's mark for a value that it could not compute or show.
func withoutComment(line []byte) []byte {
	for k, c := range line {
		if (c == '%' || c == '#') && (k == 0 || isBlank(line[k-1])) {
			if word, _ := cutCell(line[k:], padding); !valueWord.Match(word) && !hashCell.Match(line[k:]) {
				return line[:k]
			}
		}
	}
	return line
}

// startsWithName reports whether the first word of text is not a value. A byte
// of an unknown code page counts as a letter.
func startsWithName(text []byte) bool {
	word, _ := cutCell(bytes.TrimLeft(text, `,;"' `), padding+`"'`)
	first, _ := utf8.DecodeRune(word)
	return len(word) > 0 && (unicode.IsLetter(first) || first == utf8.RuneError) && !valueWord.Match(word)
}

// separatorsOf returns the characters that part the cells of line. Commas part
// numbers only where nothing else does, but a name may hold spaces.
func separatorsOf(line []byte) string {
	if startsWithName(line) {
		for _, separator := range []string{";", "\t", ","} {
			if _, rest := cutCell(line, separator); rest != nil {
				return separator
			}
		}
		return blanks
	}
	if bytes.IndexByte(line, ';') >= 0 {
		return ";"
	}
	line = bytes.TrimRight(line, blanks)
	for k := 1; k < len(line); k++ {
		if isBlank(line[k]) && !isBlank(line[k-1]) && line[k-1] != ',' && line[skipBlanks(line, k)] != ',' {
			return blanks
		}
	}
	return ","
}

// cutCell returns the first cell of line, without quotes or blanks around it.
// If no separator follows it, rest is nil.
func cutCell(line []byte, separators string) (cell, rest []byte) {
	line = bytes.TrimLeft(line, blanks)
	from := 0
	if len(line) > 0 && line[0] == '"' {
		from = 1 + max(0, bytes.IndexByte(line[1:], '"'))
	}
	if k := bytes.IndexAny(line[from:], separators); k >= 0 {
		line, rest = line[:from+k], line[from+k+1:]
	}
	return bytes.Trim(line, blanks+`"`), rest
}

// afterNames returns line from its first cell that is not a name.
func afterNames(line []byte, separators string) []byte {
	for {
		cell, rest := cutCell(line, separators)
		if !startsWithName(cell) {
			return line
		}
		line = rest
	}
}

// wholeCells returns the start of a line, as far as the separator before the
// last cell that it begins. That cell may be incomplete.
func wholeCells(start []byte, separators string) []byte {
	end := bytes.LastIndexAny(bytes.TrimRight(start, padding+"\r"), separators) + 1
	if bytes.Count(start[:end], []byte(`"`))%2 == 1 {
		end = bytes.LastIndexByte(start[:end], '"')
	}
	return start[:end]
}

// Package display words what the command has to say, for a terminal or a log.
package display

import (
	"io"
	"os"
	"runtime"
	"strconv"
	"strings"
	"unicode"

	"golang.org/x/term"
)

// usualWidth stands in for the width of a terminal that does not tell it.
const usualWidth = 80

// IsTerminal reports whether w is a terminal on which a line can be redrawn.
func IsTerminal(w io.Writer) bool {
	file, ok := w.(*os.File)
	return ok && term.IsTerminal(int(file.Fd())) && os.Getenv("TERM") != "dumb"
}

// width returns the columns of the terminal w.
func width(w io.Writer) int {
	if file, ok := w.(*os.File); ok {
		if columns, _, err := term.GetSize(int(file.Fd())); err == nil && columns > 0 {
			return columns
		}
	}
	return usualWidth
}

// Clean spells out the control codes in text, so that a name or a token from a
// file cannot steer a terminal or break a picture.
func Clean(text string) string {
	var clean strings.Builder
	for _, r := range text {
		if unicode.IsGraphic(r) {
			clean.WriteRune(r)
		} else {
			clean.WriteString(strings.Trim(strconv.QuoteRune(r), "'"))
		}
	}
	return clean.String()
}

// colour is the ANSI code of a bold colour.
type colour string

const (
	red    colour = "\x1b[1;31m"
	green  colour = "\x1b[1;32m"
	yellow colour = "\x1b[1;33m"
)

// paint colours text if w shows colours and the user wants them.
func (c colour) paint(w io.Writer, text string) string {
	// The older Windows console prints the codes instead of obeying them.
	oldConsole := runtime.GOOS == "windows" && os.Getenv("WT_SESSION") == ""
	if !IsTerminal(w) || os.Getenv("NO_COLOR") != "" || oldConsole {
		return text
	}
	return string(c) + text + "\x1b[0m"
}

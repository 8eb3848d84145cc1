package mtx

import (
	"fmt"
	"strconv"
	"strings"
)

// Error says why a file was refused.
type Error struct {
	// File is the path, or empty for an io.Reader.
	File string
	// Line counts from 1. It is 0 if no one line is at fault.
	Line int
	// Cause says what was found.
	Cause string
	// Mend says what to do about it. It may be empty.
	Mend string
}

// Error returns "file:line: cause; mend", less the parts that are empty.
func (e *Error) Error() string {
	var text strings.Builder
	switch {
	case e.File != "" && e.Line > 0:
		fmt.Fprintf(&text, "%s:%d: ", e.File, e.Line)
	case e.File != "":
		text.WriteString(e.File + ": ")
	case e.Line > 0:
		fmt.Fprintf(&text, "line %d: ", e.Line)
	}
	text.WriteString(e.Cause)
	if e.Mend != "" {
		text.WriteString("; " + e.Mend)
	}
	return text.String()
}

// LengthError refuses a vector that does not have the length which
// [Options.ExactLength] asks for.
type LengthError struct {
	// File is the path, or empty for an io.Reader.
	File string
	// Line is where the reading of far too long a text was given up, so that Rows
	// is only a lower bound. Otherwise it is 0.
	Line int
	// Rows and Cols are the shape that was found, and Want is Options.Length.
	Rows, Cols, Want int
}

func (e *LengthError) Error() string {
	cause := fmt.Sprintf("the file is %d×%d, but the length must be %d", e.Rows, e.Cols, e.Want)
	if e.Line > 0 {
		cause = fmt.Sprintf("the file has more than %d values", e.Want)
	}
	return (&Error{File: e.File, Line: e.Line, Cause: cause}).Error()
}

// refuse starts an Error. The file is filled in as it leaves the package.
func refuse(format string, args ...any) *Error {
	return &Error{Cause: fmt.Sprintf(format, args...)}
}

func (e *Error) at(line int) *Error {
	e.Line = line
	return e
}

func (e *Error) mend(advice string) *Error {
	e.Mend = advice
	return e
}

// quote makes a piece of a file short enough, and safe, to show on a terminal.
func quote[T string | []byte](text T) string {
	const most = 60
	if len(text) > most {
		return strconv.Quote(string(text[:most])) + "…"
	}
	return strconv.Quote(string(text))
}

package job

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/dustin/go-humanize"
	"github.com/spf13/pflag"
)

// ChoicesAnnotation is the key under which a flag lists the values that it
// takes, for shell completion.
const ChoicesAnnotation = "sparselcp_choices"

// PathType is the type name of the flags that name a file.
const PathType = "path"

// largestSize is beyond any machine, and leaves sums of sizes far from overflow.
const largestSize = 1 << 60

// checkedFlag is a flag whose parser refuses what makes no sense, so that the
// zero value can only mean that the flag was not given.
type checkedFlag[T comparable] struct {
	value    *T
	typeName string
	parse    func(string) (T, error)
}

func (f checkedFlag[T]) Type() string { return f.typeName }

func (f checkedFlag[T]) String() string {
	var unset T
	if *f.value == unset {
		return ""
	}
	return fmt.Sprint(*f.value)
}

func (f checkedFlag[T]) Set(text string) error {
	value, err := f.parse(text)
	if err == nil {
		*f.value = value
	}
	return err
}

// numberFlag takes a number strictly between 0 and bound.
func numberFlag(value *float64, bound float64) pflag.Value {
	return checkedFlag[float64]{value, "number", func(text string) (float64, error) {
		number, err := strconv.ParseFloat(text, 64)
		switch {
		case err == nil && number > 0 && number < bound:
			return number, nil
		case math.IsInf(bound, 1):
			return 0, errors.New("give a finite number above 0")
		}
		return 0, fmt.Errorf("give a number above 0 and below %g", bound)
	}}
}

func countFlag(value *int) pflag.Value {
	return checkedFlag[int]{value, "count", func(text string) (int, error) {
		count, err := strconv.ParseInt(text, 10, 32)
		if err != nil || count < 1 {
			return 0, fmt.Errorf("give a whole number from 1 to %d", math.MaxInt32)
		}
		return int(count), nil
	}}
}

// durationFlag takes Go's notation, or a bare number of seconds.
func durationFlag(value *time.Duration) pflag.Value {
	return checkedFlag[time.Duration]{value, "time", func(text string) (time.Duration, error) {
		if _, err := strconv.ParseFloat(text, 64); err == nil {
			text += "s"
		}
		duration, err := time.ParseDuration(text)
		if err != nil || duration <= 0 {
			return 0, errors.New("give a time above 0, such as 90s, 10m or 2h")
		}
		return duration, nil
	}}
}

// thousands matches a size whose commas can only be read as marking thousands.
var thousands = regexp.MustCompile(`^[1-9]\d{0,2}(,\d{3})+(\.\d*)?[^\d,.]*$`)

func sizeFlag(value *int64) pflag.Value {
	return checkedFlag[int64]{value, "size", func(text string) (int64, error) {
		// The parser drops every comma, and would take 1,5GiB for 15 GiB.
		if strings.Contains(text, ",") && !thousands.MatchString(text) {
			return 0, errors.New("a comma may only mark thousands; write a fraction with a point, such as 1.5GiB")
		}
		bytes, err := humanize.ParseBytes(text)
		if err != nil || bytes == 0 {
			return 0, errors.New("give a size above 0, such as 512MiB or 4GiB")
		}
		return int64(min(bytes, largestSize)), nil
	}}
}

// PathFlag refuses an empty name, which is most often a shell variable that was never set.
func PathFlag(value *string) pflag.Value {
	return checkedFlag[string]{value, PathType, func(text string) (string, error) {
		if text == "" {
			return "", errors.New("the name is empty")
		}
		return text, nil
	}}
}

// addChoice declares a flag that takes one of choices. The first is the
// default, and is stored as the zero value.
func addChoice[T ~string](flags *pflag.FlagSet, value *T, name, usage string, choices ...T) {
	names := make([]string, len(choices))
	for i, choice := range choices {
		names[i] = string(choice)
	}
	list := strings.Join(names, ", ")
	flag := flags.VarPF(checkedFlag[T]{value, "NAME", func(text string) (T, error) {
		switch slices.Index(names, text) {
		case -1:
			return "", errors.New("give one of " + list)
		case 0:
			return "", nil
		}
		return T(text), nil
	}}, name, "", usage+": "+list)
	flag.DefValue = names[0]
	flag.Annotations = map[string][]string{ChoicesAnnotation: names}
}

// addSwitch declares a flag that is on until --name=false sets off.
func addSwitch(flags *pflag.FlagSet, off *bool, name, usage string) {
	flags.BoolFunc(name, fmt.Sprintf("%s (on unless --%s=false)", usage, name), func(text string) error {
		on, err := strconv.ParseBool(text)
		if err != nil {
			return errors.New("give true or false")
		}
		*off = !on
		return nil
	})
}

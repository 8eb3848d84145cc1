package display

import (
	"fmt"
	"io"
	"strings"
	"text/tabwriter"

	"github.com/dustin/go-humanize"
	"github.com/dustin/go-humanize/english"
)

// page gathers lines, to be written at once.
type page struct{ text strings.Builder }

func (p *page) line(text string) { p.text.WriteString(text + "\n") }

// field adds lines under one label. Empty ones are left out.
func (p *page) field(label string, lines ...string) {
	for _, text := range lines {
		if text != "" {
			p.line(fmt.Sprintf("  %-10s%s", label, text))
			label = ""
		}
	}
}

// table adds rows whose cells are aligned.
func (p *page) table(rows [][]string) {
	const gap = 2
	aligned := tabwriter.NewWriter(&p.text, 0, 0, gap, ' ', 0)
	// Neither call can fail, since a strings.Builder takes everything.
	for _, row := range rows {
		_, _ = io.WriteString(aligned, "  "+strings.TrimRight(strings.Join(row, "\t"), "\t")+"\n")
	}
	_ = aligned.Flush()
}

func (p *page) print(w io.Writer) error {
	_, err := io.WriteString(w, p.text.String())
	return err
}

// count puts a number before a noun, as in "1,000 entries".
func count(number int, noun string) string {
	return humanize.Comma(int64(number)) + " " + english.PluralWord(number, noun, "")
}

func size(bytes int64) string { return humanize.IBytes(uint64(bytes)) }

func seconds(s float64) string {
	if s < 1 {
		return fmt.Sprintf("%.3f s", s)
	}
	return fmt.Sprintf("%.1f s", s)
}

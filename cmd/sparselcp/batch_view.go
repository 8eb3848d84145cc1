package main

import (
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/dustin/go-humanize"
	"github.com/dustin/go-humanize/english"
	"github.com/spf13/cobra"

	"github.com/sparselcp/sparselcp/cmd/sparselcp/internal/batch"
	"github.com/sparselcp/sparselcp/cmd/sparselcp/internal/batch/catalog"
	"github.com/sparselcp/sparselcp/cmd/sparselcp/internal/batch/store"
	"github.com/sparselcp/sparselcp/cmd/sparselcp/internal/display"
)

// batchView shows a batch: a bar on a terminal or else plain lines, and at the end a table.
type batchView struct {
	flags          *batchFlags
	stdout, stderr io.Writer
	bar            *batchBar // nil unless it is on show
	counts         batchCounts
	err            error // the first failure to write to stdout
}

func newBatchView(cmd *cobra.Command, flags *batchFlags) *batchView {
	return &batchView{flags: flags, stdout: cmd.OutOrStdout(), stderr: cmd.ErrOrStderr()}
}

// say writes a line to standard error, above any bar.
func (v *batchView) say(line string) {
	w := v.stderr
	if v.bar != nil {
		w = v.bar
	}
	_, _ = fmt.Fprintln(w, line) // There is nowhere left to report a failure.
}

func (v *batchView) print(text string) {
	_, err := io.WriteString(v.stdout, text)
	v.err = cmp.Or(v.err, err)
}

func (v *batchView) Start(shard catalog.Shard, problems int, slots batch.Slots) {
	v.counts = batchCounts{total: problems, began: time.Now()}
	if v.flags.quiet {
		return
	}
	work := english.Plural(problems, "problem", "")
	if shard != catalog.Whole {
		work = fmt.Sprintf("shard %v: %s", shard, work)
	}
	v.say(fmt.Sprintf("%s, up to %d at once, on %s in %s", work, slots.Count,
		english.Plural(slots.Threads, "thread", ""), humanize.IBytes(uint64(slots.LimitBytes))))
	// Lines of JSON on the same terminal would tear the bar.
	if display.IsTerminal(v.stderr) && (!v.flags.asJSON || !display.IsTerminal(v.stdout)) {
		v.bar = startBatchBar(v.stderr, v.counts)
	}
}

func (v *batchView) Grow(problems int) { v.counts.total += problems }

func (v *batchView) Note(name, text string) { v.say(display.Clean(name + ": " + text)) }

func (v *batchView) Finish(row store.Row, kept bool) {
	v.stream(row)
	v.counts.add(row, kept)
	if v.bar != nil {
		v.bar.show(v.counts)
	}
	if v.flags.verbose || !v.flags.quiet && !kept && v.bar == nil {
		line := fmt.Sprintf("[%d/%d] %s", v.counts.done, v.counts.total, describeRow(row))
		if kept {
			line += " (kept)"
		}
		v.say(line)
	}
}

// gathered takes a row of the summary of all shards.
func (v *batchView) gathered(row store.Row) {
	v.stream(row)
	if row.Status == store.Missing || v.flags.verbose {
		v.say(describeRow(row))
	}
}

func (v *batchView) stream(row store.Row) {
	if v.flags.asJSON {
		v.err = cmp.Or(v.err, json.NewEncoder(v.stdout).Encode(row))
	}
}

func describeRow(row store.Row) string {
	if row.Settled() {
		return display.Clean(fmt.Sprintf("%s: %s in %.3f s", row.Name, row.Status, row.Seconds))
	}
	return display.Clean(fmt.Sprintf("%s: %s: %s", row.Name, row.Status, row.Message))
}

// close ends the bar, and shows the tally if there is one.
func (v *batchView) close(tally *batch.Tally) error {
	if v.bar != nil {
		v.bar.stop()
		v.bar = nil
	}
	switch {
	case tally == nil || v.flags.quiet:
	case v.flags.asJSON:
		v.say(strings.TrimSpace(v.table(tally)))
	default:
		v.print(v.table(tally))
	}
	return v.err
}

func (v *batchView) table(tally *batch.Tally) string {
	var text strings.Builder
	fmt.Fprintf(&text, "%-16s %9s %11s %12s\n", "status", "problems", "seconds", "peak memory")
	statuses := slices.Sorted(maps.Keys(tally.ByStatus))
	for _, status := range statuses {
		count, peak := tally.ByStatus[status], "-"
		if count.PeakBytes > 0 {
			peak = humanize.IBytes(uint64(count.PeakBytes))
		}
		fmt.Fprintf(&text, "%-16s %9d %11.2f %12s\n", display.Clean(string(status)), count.Problems, count.Seconds, peak)
	}
	text.WriteByte('\n')
	for _, row := range tally.Examples {
		fmt.Fprintln(&text, describeRow(row))
	}
	if more := tally.Failed - len(tally.Examples); more > 0 {
		fmt.Fprintf(&text, "and %d more\n", more)
	}
	if v.counts.kept > 0 {
		fmt.Fprintf(&text, "Kept %s from an earlier run.\n", english.Plural(v.counts.kept, "answer", ""))
	}
	if tally.Path == "" {
		fmt.Fprintf(&text, "No summary was written, since %s is read-only.\n", display.Clean(v.flags.out))
	} else {
		fmt.Fprintf(&text, "The summary is in %s.\n", display.Clean(tally.Path))
	}
	return text.String()
}

package display

import (
	"fmt"
	"io"
	"strings"
	"sync"
	"time"

	"github.com/sparselcp/sparselcp/lcp"
)

// Verbosity says how much is shown while work goes on.
type Verbosity int

// The verbosities. Warnings are shown at all of them.
const (
	Normal  Verbosity = iota // where the work stands, once it has lasted a while
	Quiet                    // no progress
	Verbose                  // a row for each iteration too
)

const (
	// patience is how long work goes on before progress is shown.
	patience = time.Second
	// redrawEvery is the pace of the live line on a terminal.
	redrawEvery = 200 * time.Millisecond
	// logEvery is the pace of progress in a pipe or a file, where each line stays.
	logEvery = 5 * time.Second
)

// Progress shows where some work stands. It is safe for concurrent use.
type Progress struct {
	w         io.Writer
	verbosity Verbosity
	live      bool
	began     time.Time

	mu        sync.Mutex
	timer     *time.Timer // nil when stopped
	phase     string
	iteration lcp.Iteration // the latest of this phase
	notice    string        // to be shown once, if progress is
	drawn     int           // columns that the live line takes
}

// StartProgress starts the clock. The caller must call Stop.
func StartProgress(w io.Writer, verbosity Verbosity) *Progress {
	p := &Progress{w: w, verbosity: verbosity, live: IsTerminal(w), began: time.Now()}
	if verbosity != Quiet {
		p.mu.Lock()
		defer p.mu.Unlock()
		p.timer = time.AfterFunc(patience, p.tick)
	}
	return p
}

// Phase names what is being done from now on.
func (p *Progress) Phase(name string) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.phase, p.iteration = name, lcp.Iteration{}
}

// Iteration records an iteration.
func (p *Progress) Iteration(it lcp.Iteration) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.verbosity == Verbose {
		const row = "%6v  %-8s  %9s  %9s  %9s  %9s  %8s"
		if p.iteration.Number == 0 {
			p.println(fmt.Sprintf(row, "iter", "method", "residual", "mu", "step", "kappa", "seconds"))
		}
		if it.Switch != "" {
			p.println("  now " + it.Switch)
		}
		p.println(fmt.Sprintf(row, it.Number, it.Method, fmt.Sprintf("%.2e", it.Residual),
			tableCell("%.2e", it.Mu), tableCell("%.3g", it.Step), tableCell("%.3g", it.Kappa),
			fmt.Sprintf("%.3f", it.Elapsed.Seconds())))
	}
	p.iteration = it
}

// tableCell shows a dash for the 0 that stands for what a method does not have.
func tableCell(format string, value float64) string {
	if value == 0 {
		return "-"
	}
	return fmt.Sprintf(format, value)
}

// Warn shows a warning at once.
func (p *Progress) Warn(text string) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.println(yellow.paint(p.w, "warning:") + " " + Clean(text))
}

// Notice holds a line that is worth showing only to a user who is kept waiting.
func (p *Progress) Notice(text string) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.notice = text
}

// Aside runs write, which may write to the same terminal, with the live line out of its way.
func (p *Progress) Aside(write func() error) error {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.draw("")
	return write()
}

// Stop erases the live line for good. It may be called more than once.
func (p *Progress) Stop() {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.timer != nil {
		p.timer.Stop()
		p.timer = nil
	}
	p.draw("")
}

func (p *Progress) tick() {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.timer == nil {
		return
	}
	if p.notice != "" {
		p.println(p.notice)
		p.notice = ""
	}
	if p.live {
		p.draw(p.status())
		p.timer.Reset(redrawEvery)
		return
	}
	if inTable := p.verbosity == Verbose && p.iteration.Number > 0; !inTable {
		p.println(p.status())
	}
	p.timer.Reset(logEvery)
}

func (p *Progress) status() string {
	doing := Clean(p.phase)
	if it := p.iteration; it.Number > 0 {
		doing = fmt.Sprintf("%s: iteration %d, residual %.1e", it.Method, it.Number, it.Residual)
	}
	return fmt.Sprintf("[%5.1f s] %s", time.Since(p.began).Seconds(), doing)
}

// draw puts line in the place of the live line. It uses only spaces and a
// carriage return, which every terminal obeys, and stays clear of the last
// column, where some would wrap.
func (p *Progress) draw(line string) {
	if line == "" && p.drawn == 0 {
		return
	}
	runes := []rune(line)
	runes = runes[:min(len(runes), width(p.w)-1)]
	// The blanks also cover the ^C that a terminal echoes.
	blanks := strings.Repeat(" ", min(p.drawn+len("^C"), width(p.w)-1))
	p.write("\r" + blanks + "\r" + string(runes))
	p.drawn = len(runes)
}

func (p *Progress) println(line string) {
	p.draw("")
	p.write(line + "\n")
}

// write ignores a failure, since progress that cannot be shown must not end the work.
func (p *Progress) write(text string) { _, _ = io.WriteString(p.w, text) }

package mtx

import (
	"errors"
	"io"
	"math"
	"slices"
	"sync"

	"github.com/sparselcp/sparselcp/internal/budget"
)

const (
	// maxThreads is as many parsers as one reading and storing goroutine keeps busy.
	maxThreads = 8
	// parallelEntries is the size of file that repays starting goroutines.
	parallelEntries = 1 << 15
	// spareFactor keeps the parsers' blocks to a small part of the spare memory,
	// so that speed never takes what the result needs.
	spareFactor = 4
	// mostSurplus entries past the promised ones are counted, to say how many there are.
	mostSurplus = 1 << 20
)

// blockWorkspace is the memory of one block of a file with that many entries.
// The shortest line has two bytes.
func blockWorkspace(entries int) int64 { return budget.SizeOf[entry](min(entries, blockBytes/2)) }

// body follows the blocks of a file in order, and holds them to the header.
type body struct {
	*decoder
	grammar     grammar
	store       func(*block) error
	line        int // the last one seen
	count       int // of entries seen
	surplusLine int // of the first entry too many
	warned      bool
}

// readEntries parses the rest of the file, and gives each block in turn to store.
func (d *decoder) readEntries(store func(*block) error) error {
	h := d.header
	b := body{decoder: d, store: store, line: d.lines.number}
	b.grammar = grammar{hasValue: h.Field != Pattern, allowInf: d.AllowInf, rows: h.Rows, cols: h.Cols}
	if h.Format == Coordinate {
		b.grammar.indices = 2
		if d.oneIndex {
			b.grammar.indices = 1
		}
	}
	if h.Field == Pattern {
		d.warn(d.bannerLine, "a pattern file has no values, so each entry is read as 1")
	}
	workspace, read := blockWorkspace(h.Entries), b.readInTurn
	if threads := d.parsers(); threads > 1 {
		workspace = int64(2*threads) * (workspace + blockBytes)
		read = func() error { return b.readAtOnce(threads) }
	}
	if err := d.memory.Reserve(workspace); err != nil {
		return err
	}
	defer d.memory.Release(workspace)
	err := read()
	switch {
	case errors.Is(err, io.EOF) && (b.count == h.Entries || b.count == h.mostListed()):
		return nil
	case errors.Is(err, io.EOF):
		return b.wrongCount("")
	case errors.Is(err, errLongLine):
		return refuse("the line is far too long for one entry").at(b.line + 1).mend(b.grammar.lineMend())
	}
	return err
}

// parsers returns the number of goroutines that should parse.
func (d *decoder) parsers() int {
	if d.header.Entries < parallelEntries {
		return 1
	}
	each := 2 * (blockWorkspace(d.header.Entries) + blockBytes)
	affordable := (d.memory.Available() - d.memory.expected) / (spareFactor * each)
	return int(min(int64(d.Threads), maxThreads, affordable))
}

// readInTurn parses on this goroutine. It returns io.EOF if all went well.
func (b *body) readInTurn() (err error) {
	var current block
	for err == nil {
		if current.text, err = b.lines.nextLines(); err == nil {
			current.parse(&b.grammar)
			err = b.accept(&current)
		}
	}
	return err
}

// readAtOnce is readInTurn with a ring of blocks that other goroutines parse,
// while this one reads ahead of them and stores behind them.
func (b *body) readAtOnce(threads int) error {
	type slot struct {
		block
		parsed sync.WaitGroup
	}
	ring := make([]slot, 2*threads)
	queue := make(chan *slot, len(ring))
	var parsers sync.WaitGroup
	defer parsers.Wait()
	defer close(queue)
	for range threads {
		parsers.Go(func() {
			for s := range queue {
				s.parse(&b.grammar)
				s.parsed.Done()
			}
		})
	}
	var ended error
	for sent, stored := 0, 0; ended == nil || stored < sent; {
		if ended != nil || sent-stored == len(ring) {
			s := &ring[stored%len(ring)]
			s.parsed.Wait()
			if err := b.accept(&s.block); err != nil {
				return err
			}
			stored++
			continue
		}
		var text []byte
		if text, ended = b.lines.nextLines(); ended == nil {
			s := &ring[sent%len(ring)]
			s.text = append(s.text[:0], text...)
			s.parsed.Add(1)
			queue <- s
			sent++
		}
	}
	return ended
}

// accept takes the next parsed block.
func (b *body) accept(next *block) error {
	next.firstLine = b.line + 1
	b.line += next.lines
	if next.fault != nil {
		return next.fault.at(b.line + 1)
	}
	if b.Progress != nil {
		b.Progress(b.source.done, b.source.size)
	}
	if room := b.header.Entries - b.count; len(next.entries) > room && b.surplusLine == 0 {
		b.surplusLine = next.lineOf(room)
	}
	b.count += len(next.entries)
	if surplus := b.count - b.header.mostListed(); surplus > mostSurplus {
		return b.wrongCount("at least ")
	} else if surplus > 0 {
		return nil
	}
	if b.header.Field == Integer && !b.warned {
		if k := slices.IndexFunc(next.entries, func(e entry) bool { return e.value != math.Trunc(e.value) }); k >= 0 {
			b.warn(next.lineOf(k), "the banner says integer, but this value has a fraction, which is kept")
			b.warned = true
		}
	}
	return b.store(next)
}

func (b *body) wrongCount(qualifier string) error {
	h := b.header
	err := refuse("the header gives %d %s, but the file has %s%d", h.Entries, plural(h.Entries, "entry", "entries"), qualifier, b.count)
	switch {
	case b.count < h.Entries:
		return err.at(b.line).mend("the file may be cut off; if not, correct the size line")
	case h.Format == Array && h.Symmetry != General:
		return err.at(b.surplusLine).mend("list only the lower triangle, or write general in the banner")
	}
	return err.at(b.surplusLine).mend("correct the size line, or remove the entries from here on")
}

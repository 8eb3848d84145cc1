package lu

import "github.com/sparselcp/sparselcp/internal/workspace"

const (
	// minChunk keeps tiny problems cheap. Later chunks are a share of all
	// before them, so that they are few and little is booked in vain.
	minChunk   = 256
	chunkShare = 4
)

// pool hands out slices from chunks, which it reuses after a reset.
type pool[T entry | int32] struct {
	space  *workspace.Space
	items  int // in all chunks
	chunks [][]T
	next   int // the first chunk not yet in use
	free   []T
}

func (p *pool[T]) reset() { p.next, p.free = 0, nil }

// take returns an empty slice with the given capacity.
func (p *pool[T]) take(capacity int) ([]T, error) {
	for len(p.free) < capacity {
		if p.next == len(p.chunks) {
			chunk := workspace.Make[T](p.space, max(capacity, minChunk, p.items/chunkShare))
			if err := p.space.Err(); err != nil {
				return nil, err
			}
			p.chunks, p.items = append(p.chunks, chunk), p.items+len(chunk)
		}
		p.free = p.chunks[p.next]
		p.next++
	}
	taken := p.free[:0:capacity]
	p.free = p.free[capacity:]
	return taken, nil
}

// grow returns list with room for extra more items.
func (p *pool[T]) grow(list []T, extra int) ([]T, error) {
	if len(list)+extra <= cap(list) {
		return list, nil
	}
	larger, err := p.take(2*len(list) + extra)
	if err != nil {
		return nil, err
	}
	return append(larger, list...), nil
}

package order

import "context"

const (
	// leafSize is the size at which dissection stops: on smaller pieces minimum
	// degree is as good, and quicker.
	leafSize = 160
	// Neighbours outside a leaf are ignored beyond these numbers of nodes and
	// edges, so that a worker's memory is fixed. Meshes stay well below them.
	maxLeafNodes, maxHaloEdges = 1024, 1 << 12
	// The table of nodes is at most half full.
	leafTableBits = 11
)

// leafOrderer orders small pieces by minimum degree. Their halo, the
// neighbours in the separators around them, counts towards the degrees.
type leafOrderer struct {
	nodes    []node
	room     arena
	table    [1 << leafTableBits]int16 // open addressing; 1 + a node, or 0
	vertices []int32                   // the vertex of each node
	perm     [leafSize]int32
}

// leafSizes returns the nodes and the room that any leaf of a graph needs.
func leafSizes(n, entries int) (nodes, room int) {
	nodes = min(n, maxLeafNodes)
	return nodes, quotientSize(nodes, min(entries, leafSize*leafSize+2*maxHaloEdges))
}

func (l *leafOrderer) allocate(g *Graph) {
	nodes, room := leafSizes(g.N(), len(g.Adjacent))
	l.nodes, l.vertices, l.room = make([]node, nodes), make([]int32, nodes), make(arena, room)
}

// node returns the node of vertex v. It adds one if there is room, or else returns none.
func (l *leafOrderer) node(v int32) int32 {
	slot := uint32(v) * 0x9e3779b1 >> (32 - leafTableBits)
	for ; l.table[slot] != 0; slot = (slot + 1) % (1 << leafTableBits) {
		if x := int32(l.table[slot] - 1); l.vertices[x] == v {
			return x
		}
	}
	x := len(l.vertices)
	if x == maxLeafNodes {
		return none
	}
	l.vertices = append(l.vertices, v)
	l.table[slot], l.nodes[x].length = int16(x+1), 0
	return int32(x)
}

// reorder sorts vertices, a leaf of g, into their order of elimination. If
// cancelled it leaves them as they are.
func (l *leafOrderer) reorder(ctx context.Context, vertices []int32, g *condensed) {
	l.listNeighbours(vertices, g)
	q := newQuotient(l.nodes[:len(l.vertices)], l.room)
	q.free = int32(len(vertices))
	for x := range q.nodes {
		q.define(int32(x), q.nodes[x].length)
	}
	// The halo's lists mirror those of the leaf; next counts what each has so far.
	for x := range q.free {
		for _, y := range q.list(&q.nodes[x]) {
			if h := &q.nodes[y]; y >= q.free {
				q.pool[h.start+h.next] = x
				h.next++
			}
		}
	}
	perm := l.perm[:len(vertices)]
	if q.order(ctx, perm) != nil {
		return
	}
	for k, x := range perm {
		vertices[k] = l.vertices[x]
	}
}

// listNeighbours numbers the leaf and then its halo, writes the leaf's lists
// at the front of the room, and sets the length of every list.
func (l *leafOrderer) listNeighbours(vertices []int32, g *condensed) {
	clear(l.table[:])
	l.vertices = l.vertices[:0]
	for _, v := range vertices {
		l.node(v)
	}
	lists, haloEdges := l.room[:0], 0
	for x, v := range vertices {
		start := len(lists)
		for _, u := range g.original.neighbours(g.first[v]) {
			if g.number[u] == omitted {
				continue
			}
			y := l.node(g.number[u])
			inHalo := int(y) >= len(vertices)
			if y == none || inHalo && haloEdges == maxHaloEdges {
				continue
			}
			if inHalo {
				l.nodes[y].length++
				haloEdges++
			}
			lists = append(lists, y)
		}
		l.nodes[x].length = int32(len(lists) - start)
	}
}

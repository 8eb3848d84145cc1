package hardcases

import (
	"math"
	"math/rand/v2"

	"github.com/sparselcp/sparselcp/lcp/internal/model"
)

// freedoms is the number of velocities of a rigid body.
const freedoms = 6

// Friction is one time step of rigid bodies with polyhedral Coulomb friction,
// after Stewart, Trinkle, Anitescu and Potra. There are more contacts than the
// bodies can tell apart, and M is copositive but not sufficient.
func Friction(random *rand.Rand, n int) *model.Problem {
	const perContact, contactsPerBody = 6, 3
	contacts := max(1, n/perContact)
	bodies := contacts/contactsPerBody + 1
	velocity, mass := make([]float64, freedoms*bodies), make([]float64, bodies)
	for k := range velocity {
		velocity[k], mass[k/freedoms] = random.NormFloat64(), math.Pow(10, 2*random.Float64())
	}
	var b builder
	acting := make([][]term, len(velocity))
	push := func(direction []term, sign float64) int {
		i := b.unknown(0, inf, 0)
		for _, t := range direction {
			b.q[i] += sign * t.weight * velocity[t.index]
			acting[t.index] = append(acting[t.index], term{i, sign * t.weight})
		}
		return i
	}
	for c := range contacts {
		body := c / contactsPerBody
		below := body - 1 - random.IntN(3)
		sliding := b.unknown(0, inf, 0)
		b.add(sliding, push(contactRow(random, body, below), 1), 0.2+random.Float64())
		for range 2 {
			tangent := contactRow(random, body, below)
			b.couple(push(tangent, 1), sliding, 1)
			b.couple(push(tangent, -1), sliding, 1)
		}
	}
	for k, terms := range acting {
		for _, s := range terms {
			for _, t := range terms {
				b.add(s.index, t.index, s.weight*t.weight/mass[k/freedoms])
			}
		}
	}
	return b.problem()
}

type term struct {
	index  int
	weight float64
}

// contactRow draws a direction of relative motion. A negative body is the ground.
func contactRow(random *rand.Rand, bodies ...int) (row []term) {
	for _, body := range bodies {
		for k := 0; k < freedoms && body >= 0; k++ {
			row = append(row, term{freedoms*body + k, random.NormFloat64()})
		}
	}
	return row
}

// conduct joins two nodes by a conductance.
func (b *builder) conduct(i, j int, conductance float64) {
	b.add(i, i, conductance)
	b.add(j, j, conductance)
	b.add(i, j, -conductance)
	b.add(j, i, -conductance)
}

// Circuit is the nodal analysis of resistors over six decades, ideal diodes,
// and comparators of high gain that drive other nodes. Some nodes touch only
// diodes, so the free block of M is singular.
func Circuit(random *rand.Rand, n int) *model.Problem {
	var b builder
	nodes := max(2, n/2)
	near := func(i int) int { return (i + 1 + random.IntN(min(5, nodes-1))) % nodes }
	for range nodes {
		b.unknown(-inf, inf, random.NormFloat64())
	}
	diode := func(anode, cathode int) {
		current := b.unknown(0, inf, random.Float64())
		b.couple(anode, current, 1)
		b.couple(cathode, current, -1)
	}
	for i := range nodes {
		b.add(i, i, math.Pow(10, -3*random.Float64()))
		b.conduct(i, near(i), math.Pow(10, 6*random.Float64()-4))
		switch random.IntN(3) {
		case 0:
			diode(i, near(i))
		case 1:
			floating := b.unknown(-inf, inf, 0)
			diode(i, floating)
			diode(floating, near(i))
		default:
			const gain = 1e4
			output := b.unknown(-1, 1, 0)
			b.add(output, output, 1/gain)
			b.add(output, i, 1)
			b.add(output, near(i), -1)
			b.add(near(i), output, random.NormFloat64())
		}
	}
	return b.problem()
}

// Relay is a network of ideal relays with arbitrary feedback. Its box is
// bounded, so it has a solution.
func Relay(random *rand.Rand, n int) *model.Problem {
	var b builder
	for i := range n {
		b.unknown(-1, 1, random.NormFloat64())
		for range entriesPerRow {
			b.add(i, (i+random.IntN(min(n, 12))+n-min(n, 12)/2)%n, random.NormFloat64())
		}
	}
	return b.problem()
}

// Traffic is an equilibrium of two classes of travellers who delay each other
// unequally. Flow is conserved at every node, so one equation a class is redundant.
func Traffic(random *rand.Rand, n int) *model.Problem {
	const classes, linksPerNode = 2, 3
	var b builder
	nodes := max(3, n/(classes*(1+linksPerNode)))
	for range classes {
		sink := b.unknown(-inf, inf, 0)
		for range nodes - 1 {
			demand := float64(random.IntN(3))
			b.unknown(-inf, inf, -demand)
			b.q[sink] += demand
		}
	}
	for link := range linksPerNode * nodes {
		from, to := link%nodes, (link+1)%nodes
		if link >= nodes {
			to = (from + 1 + random.IntN(nodes-1)) % nodes
		}
		first := len(b.q)
		for class := range classes {
			flow := b.unknown(0, inf, float64(1+random.IntN(5)))
			b.couple(class*nodes+from, flow, 1)
			b.couple(class*nodes+to, flow, -1)
			for other := range classes {
				b.add(flow, first+other, 0.1+random.Float64())
			}
		}
	}
	return b.problem()
}

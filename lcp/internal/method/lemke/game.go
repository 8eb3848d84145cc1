package lemke

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// isGame reports whether the problem is a bimatrix game: standard bounds,
// q < 0, and M = [0 A; B 0] in some order of the unknowns, with A and B
// positive but for some zeros. Lemke's own start leads it straight to a ray.
func (m *Method) isGame() bool {
	p := m.p
	if p.N() < 2 || !p.IsStandard() || slices.Max(p.Q) >= 0 {
		return false
	}
	// The fullest row names the strategies of one player.
	fullest, most := 0, 0
	for i := range p.N() {
		_, value := p.M.Row(i)
		if count := floats.Count(func(v float64) bool { return v != 0 }, value); count > most {
			fullest, most = i, count
		}
	}
	player := m.rhs
	clear(player)
	index, value := p.M.Row(fullest)
	for k, j := range index {
		if value[k] != 0 {
			player[j] = 1
		}
	}
	for i := range p.N() {
		index, value := p.M.Row(i)
		for k, j := range index {
			if value[k] < 0 || value[k] > 0 && player[j] == player[i] {
				return false
			}
		}
	}
	return most > 0
}

// startGame is the start of Lemke and Howson. One player plays only the dropped
// label, and the other its best reply. The covering vector is then −e_label, so
// that t stands for the one slack that breaks complementarity.
func (m *Method) startGame(ctx context.Context, label variable) error {
	for i := range m.n {
		m.place(i, 0)
	}
	weight, reply := m.leastWeight(label)
	m.place(label, weight)
	weight, _ = m.leastWeight(reply)
	m.place(reply, 2*weight)
	m.p.Slack(m.s, m.x)
	m.s[label], m.s[reply] = 0, 0
	if err := m.refactor(ctx); err != nil {
		return err
	}
	m.launch(0)
	return nil
}

// leastWeight returns the least x_j at which no slack of the other player is
// negative, and the strategy whose slack is then 0.
func (m *Method) leastWeight(j variable) (weight float64, tight variable) {
	index, value := m.column(j)
	for k, i := range index {
		if value[k] > 0 && -m.p.Q[i]/value[k] >= weight {
			weight, tight = -m.p.Q[i]/value[k], variable(i)
		}
	}
	return weight, tight
}

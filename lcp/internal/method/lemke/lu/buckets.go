package lu

const none = -1

// buckets files rows or columns under their numbers of entries.
type buckets struct {
	first          []int32 // by count
	next, previous []int32
	count          []int32 // none for an item that is not filed
}

func (b *buckets) reset() {
	for i := range b.count {
		b.first[i], b.count[i] = none, none
	}
	b.first[len(b.count)] = none
}

func (b *buckets) has(item int32) bool { return b.count[item] != none }

func (b *buckets) add(item, count int32) {
	head := b.first[count]
	b.count[item], b.next[item], b.previous[item], b.first[count] = count, head, none, item
	if head != none {
		b.previous[head] = item
	}
}

func (b *buckets) remove(item int32) {
	next, previous := b.next[item], b.previous[item]
	if next != none {
		b.previous[next] = previous
	}
	if previous != none {
		b.next[previous] = next
	} else {
		b.first[b.count[item]] = next
	}
	b.count[item] = none
}

func (b *buckets) move(item, count int32) {
	if b.count[item] != count {
		b.remove(item)
		b.add(item, count)
	}
}

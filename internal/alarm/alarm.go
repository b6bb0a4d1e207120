// Package alarm keeps deadlines in order, one for each key.
package alarm

import (
	"container/heap"
	"time"

	"oga-gateway/clock"
)

// Queue is a set of keys with deadlines. The zero Queue is empty.
type Queue[K comparable] struct{ entries entries[K] }

// Set gives a key a deadline. clock.Forever removes it.
func (q *Queue[K]) Set(key K, at time.Duration) {
	i, queued := q.entries.index[key]
	switch {
	case queued && at == clock.Forever:
		heap.Remove(&q.entries, i)
	case queued:
		q.entries.list[i].at = at
		heap.Fix(&q.entries, i)
	case at != clock.Forever:
		heap.Push(&q.entries, entry[K]{key, at})
	}
}

// Next is the soonest deadline, or clock.Forever.
func (q *Queue[K]) Next() time.Duration {
	if len(q.entries.list) == 0 {
		return clock.Forever
	}
	return q.entries.list[0].at
}

// Pop removes and returns the key with the soonest deadline.
func (q *Queue[K]) Pop() K { return heap.Pop(&q.entries).(entry[K]).key }

type entry[K comparable] struct {
	key K
	at  time.Duration
}

// entries implements heap.Interface.
type entries[K comparable] struct {
	list  []entry[K]
	index map[K]int
}

func (e *entries[K]) Len() int           { return len(e.list) }
func (e *entries[K]) Less(i, j int) bool { return e.list[i].at < e.list[j].at }

func (e *entries[K]) Swap(i, j int) {
	e.list[i], e.list[j] = e.list[j], e.list[i]
	e.index[e.list[i].key], e.index[e.list[j].key] = i, j
}

func (e *entries[K]) Push(item any) {
	if e.index == nil {
		e.index = map[K]int{}
	}
	added := item.(entry[K])
	e.index[added.key] = len(e.list)
	e.list = append(e.list, added)
}

func (e *entries[K]) Pop() any {
	last := e.list[len(e.list)-1]
	e.list = e.list[:len(e.list)-1]
	delete(e.index, last.key)
	return last
}

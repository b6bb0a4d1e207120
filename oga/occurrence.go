package oga

// found is the latest occurrence of a step that began before some moment.
//
// Stamps may not say which occurrence that is. It is no earlier than the latest one that is proved
// and no later than the latest one that is possible, so start and end span both: whatever is
// proved of them holds for the true occurrence. With full evidence the two are the same.
type found struct {
	exists     Value
	start, end moment
	// used are the runs of spans that the answer rests on.
	used []run
}

// run is the spans from one tuple to another. A nil from is the first span; a nil to is none at all.
type run struct{ from, to tuple }

func (s *step) latestBefore(j judge, b moment) found {
	if s.activity.Any {
		return s.latestAny(j, b)
	}
	return s.latestAll(j, b)
}

// beganBefore picks each lane's last span that began before b.
func (s *step) beganBefore(j judge, b moment, need certainty) tuple {
	return s.pick(func(l *lane) int {
		return l.lastWhere(func(i int) bool { return j.isBefore(l.rise(i), b, need) })
	})
}

func (j judge) isBefore(x, y moment, need certainty) bool {
	if need == certain {
		return j.before(x, y)
	}
	return !j.notAfter(y, x)
}

func (s *step) latestAll(j judge, b moment) found {
	hi := s.sweep(j, s.beganBefore(j, b, possible), backward, possible)
	if hi == nil {
		return found{exists: False}
	}
	end := s.end(hi)
	startsBy := earliest(s.start(hi), b)
	for i, l := range s.lanes {
		// An open span that is not heard past may hide a later rise.
		if l.vague(hi[i]) || !l.closed(hi[i]) && !j.notAfter(earliest(end, b), at(l.unheard)) {
			startsBy = earliest(end, b)
		}
	}
	lo := s.sweep(j, s.beganBefore(j, b, certain), backward, certain)
	if lo == nil {
		return found{Unknown, between(dawn, startsBy), between(dawn, end), []run{{nil, hi}}}
	}
	return found{True, between(s.start(lo), startsBy), between(s.end(lo), end), []run{{lo, hi}}}
}

// latestAny finds the occurrence between the last gap that ended before b and the gap after that.
func (s *step) latestAny(j judge, b moment) found {
	priorLo, startsFrom := s.gapEndedBefore(j, b, certain)
	priorHi, startsBy := s.gapEndedBefore(j, b, possible)
	nextLo := s.sweep(j, s.pick(func(l *lane) int { return l.fellBefore(j, b, certain) + 1 }), forward, possible)
	nextHi := s.sweep(j, s.pick(func(l *lane) int { return l.fellBefore(j, b, possible) + 1 }), forward, certain)

	f := found{start: between(startsFrom, earliest(startsBy, b))}
	endsFrom, endsBy := dawn, doom
	if nextLo != nil {
		endsFrom = s.start(nextLo)
	}
	if nextHi != nil {
		endsBy = s.start(nextHi)
	} else {
		nextHi = s.pick((*lane).last)
	}
	f.end = between(endsFrom, endsBy)
	f.used = []run{{priorLo, priorHi}, {nextLo, nextHi}}
	switch {
	case !every(s.lanes, func(l *lane) bool { return l.fellBefore(j, b, certain) < 0 }):
		f.exists = True
	case priorHi == nil:
		f.exists = False
	}
	return f
}

// fellBefore is the lane's last span that ended before b, or -1. A vague span may hide such an end.
func (l *lane) fellBefore(j judge, b moment, need certainty) int {
	return l.lastWhere(func(i int) bool {
		if need == possible && l.vague(i) {
			return j.isBefore(l.rise(i), b, need)
		}
		return (need == possible || l.closed(i)) && j.isBefore(l.fall(i), b, need)
	})
}

// gapEndedBefore finds the last gap that ended before b, and its end, by trying each lane as the
// one that ended it.
func (s *step) gapEndedBefore(j judge, b moment, need certainty) (tuple, moment) {
	var last tuple
	var ends []moment
	for i, l := range s.lanes {
		t := s.beganBefore(j, b, need)
		t[i] = l.fellBefore(j, b, need)
		if t = s.sweep(j, t, backward, need); t != nil {
			last, ends = extreme(last, t), append(ends, s.end(t))
		}
	}
	return last, latest(ends...)
}

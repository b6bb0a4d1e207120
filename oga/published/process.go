// Package published is the OGA algorithm as Huang et al. print it: Algorithm 1 is [Process], and
// Algorithms 2 and 3 are [Checker]. It is the baseline of the experiment, and no door should use it:
// it reports an activity only once that has ended, and its queues have no bound.
//
// docs/paper.md lists the reading taken wherever the text allows more than one.
package published

import "slices"

// Vector is a vector clock, with an entry for each process.
type Vector []uint64

// before is the happen-before relation between two stamps.
func (v Vector) before(w Vector) bool {
	for i := range v {
		if v[i] > w[i] {
			return false
		}
	}
	return !slices.Equal(v, w)
}

// Activity is a global activity: its processes, joined by "and" or, with Or, by "or".
// Processes are numbered from 0, and each is in one activity.
type Activity struct {
	Processes []int
	Or        bool
}

// Control is a control message, to be given to each process in To.
type Control struct {
	To []int
	VC Vector
}

// Interval is a checking message. Seq counts a process's checking messages from 0.
type Interval struct {
	Process, Seq int
	Lo, Hi       Vector
}

// Process is a non-checker process.
type Process struct {
	self          int
	peers, others []int
	vc            Vector
	flagMsgAct    bool
	current       Interval
}

// NewProcess returns process number self of a sequence of activities.
func NewProcess(self int, sequence []Activity) *Process {
	p := &Process{self: self, flagMsgAct: true, current: Interval{Process: self}}
	for _, a := range sequence {
		rest := slices.DeleteFunc(slices.Clone(a.Processes), func(i int) bool { return i == self })
		if len(rest) < len(a.Processes) {
			p.peers = rest
		}
		p.others = append(p.others, rest...)
	}
	p.vc = make(Vector, len(p.others)+1)
	p.vc[self] = 1
	return p
}

// send uses up the process's next message id. The edge is stamped with the clock that its control carries.
func (p *Process) send(to []int) Control {
	control := Control{To: to, VC: slices.Clone(p.vc)}
	p.vc[p.self]++
	return control
}

// Rise is the start of the local activity.
func (p *Process) Rise() Control {
	control := p.send(p.peers)
	if p.flagMsgAct {
		p.current.Lo = control.VC
	}
	return control
}

// Fall is the end of the local activity. There is no checking message if no control has come since the last one.
func (p *Process) Fall() (Control, *Interval) {
	control := p.send(p.others)
	if !p.flagMsgAct {
		return control, nil
	}
	interval := p.current
	interval.Hi, p.flagMsgAct = control.VC, false
	p.current.Seq++
	return control, &interval
}

// Receive takes a control message.
func (p *Process) Receive(control Control) {
	for j, id := range control.VC {
		p.vc[j] = max(p.vc[j], id)
	}
	p.flagMsgAct = true
}

package frame

// Patience notices a polled device that has stopped answering.
type Patience struct {
	waiting bool
	missed  int
}

// missedPolls is how many unanswered polls in a row make a device silent. At a reader's period this
// is less than the default hold, so a reader that dies is unknown before its sensor would fall.
const missedPolls = 3

// Answered notes an answer.
func (p *Patience) Answered() { p.waiting, p.missed = false, 0 }

// Poll notes a request, and reports whether the device has left too many unanswered.
func (p *Patience) Poll() (silent bool) {
	if p.waiting {
		p.missed = min(p.missed+1, missedPolls)
	}
	p.waiting = true
	return p.missed == missedPolls
}

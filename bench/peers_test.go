package bench

import (
	"fmt"
	"net"
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"
	"time"

	"oga-gateway/internal/rig"
)

const departures = 500

// depart returns the time from the last reading to the verdict. It fails unless there is exactly one.
func (s *system) depart() time.Duration {
	for _, reading := range [][2]string{{"home/corridor-rfid", "off"}, {"home/office-rfid", "on"}, {"home/office-rfid", "off"}} {
		s.wait(s.sensors.Publish(reading[0], 1, false, reading[1]))
	}
	if time.Sleep(2 * time.Millisecond); len(s.verdicts) > 0 { // The walk.
		s.b.Fatal("a verdict came without a departure")
	}
	sent := time.Now()
	s.wait(s.sensors.Publish(s.last, 1, false, "on"))
	return rig.Receive(s.b, s.verdicts).Sub(sent)
}

const steadyReading = `{"lux":450,"battery":97}`

// costOf returns the CPU time, in microseconds, of each of some readings.
func (s *system) costOf(readings int, send func()) float64 {
	before := s.cpu()
	send()
	s.depart() // Its verdict shows that all before it has been read.
	return float64(s.cpu()-before) / float64(readings) / 1e3
}

// singly sends QoS 0 readings that change nothing through paho, each in a TCP segment of its own.
func (s *system) singly(readings int, pause time.Duration) float64 {
	return s.costOf(readings, func() {
		for range readings {
			s.wait(s.sensors.Publish("home/office-light", 0, false, steadyReading))
			time.Sleep(pause)
		}
	})
}

// streamed sends them through mosquitto_pub, which lets TCP put many in a segment.
func (s *system) streamed(readings int) float64 {
	host, port, _ := net.SplitHostPort(s.address)
	publisher := exec.Command(rig.Program(s.b, "mosquitto_pub"), "-h", host, "-p", port, "-t", "home/office-light", "-l")
	publisher.Stdin = strings.NewReader(strings.Repeat(steadyReading+"\n", readings))
	return s.costOf(readings, func() {
		rig.Check(s.b, publisher.Run())
		// It has a connection of its own, which a departure could overtake.
		for last := time.Duration(0); s.cpu()-last > 5*time.Millisecond; time.Sleep(200 * time.Millisecond) {
			last = s.cpu()
		}
	})
}

func percentile(times []time.Duration, p int) float64 {
	return float64(slices.Sorted(slices.Values(times))[len(times)*p/100]) / 1e6
}

// syncTime is what the disk takes for one write and fsync. A commit needs two.
func syncTime(b *testing.B) float64 {
	file, err := os.Create(b.TempDir() + "/sync")
	rig.Check(b, err)
	times := make([]time.Duration, 200)
	for i := range times {
		began := time.Now()
		_, err := file.WriteAt(make([]byte, 4096), 0)
		rig.Check(b, err)
		rig.Check(b, file.Sync())
		times[i] = time.Since(began)
	}
	rig.Check(b, file.Close())
	return percentile(times, 50)
}

func BenchmarkPeers(b *testing.B) {
	const gateway, red, floor = 0, 1, 2
	systems := []*system{startGateway(b), startNodeRED(b), startMosquitto(b)}
	fmt.Println("| Measure | Gateway | Node-RED + Mosquitto | Mosquitto alone | Ratio |\n|---|---|---|---|---|")
	row := func(name string, against int, measure func(i int) float64) {
		got := []float64{measure(gateway), measure(red), measure(floor)}
		ratio := fmt.Sprintf("1/%.1f of Node-RED + Mosquitto", got[red]/got[gateway])
		if against == floor {
			ratio = fmt.Sprintf("%.1f hops", got[gateway]/got[floor])
		}
		fmt.Printf("| %s | %.4g | %.4g | %.4g | %s |\n", name, got[gateway], got[red], got[floor], ratio)
	}
	row("Start-up (ms)", red, func(i int) float64 { return float64(systems[i].started.Milliseconds()) })
	for _, s := range systems {
		s.depart()
	}
	time.Sleep(15 * time.Second)
	row("Resident memory at rest (MB)", red, func(i int) float64 { return systems[i].megabytes() })

	// The systems take turns, so that all meet the same noise.
	waits := make([][]time.Duration, len(systems))
	for range departures / 20 {
		for i, s := range systems {
			for range 20 {
				waits[i] = append(waits[i], s.depart())
			}
		}
	}
	row("Last reading to verdict, median (ms)", floor, func(i int) float64 { return percentile(waits[i], 50) })
	row("Last reading to verdict, 99th percentile (ms)", floor, func(i int) float64 { return percentile(waits[i], 99) })
	for _, s := range systems {
		s.singly(20_000, 0) // Node.js compiles what it runs often.
	}
	row("CPU per steady reading, streamed (µs)", red, func(i int) float64 { return systems[i].streamed(100_000) })
	row("CPU per steady reading, singly at full speed (µs)", red, func(i int) float64 { return systems[i].singly(100_000, 0) })
	row("CPU per steady reading, singly 1 ms apart (µs)", red, func(i int) float64 { return systems[i].singly(5000, time.Millisecond) })
	row("Resident memory after all that (MB)", red, func(i int) float64 { return systems[i].megabytes() })
	fmt.Printf("\nEach of %d departures gave one verdict in each system. A write and fsync took %.3f ms.\n", departures, syncTime(b))
}

// The line between a master's pseudo-terminal and the chip's USART.
//
// Both of those move a whole frame in no time. Here it takes as long as it would at the
// USART's speed, by the chip's own clock, so the firmware keeps its strict frame timing.
using System;
using System.Collections.Generic;
using Antmicro.Renode.Core;
using Antmicro.Renode.Peripherals.Timers;
using Antmicro.Renode.Time;

namespace Antmicro.Renode.Peripherals.UART
{
    public class Wire : IUART
    {
        const int SilenceBeforeRequest = 5, HostPatienceMs = 300;

        readonly IUART uart;
        readonly LimitTimer characterClock;
        // What happens in each of the next character times.
        readonly Queue<Action> underWay = new Queue<Action>();
        // A busy host hands a request over in parts. It waits here until it is whole, or until
        // no more comes.
        readonly List<byte> request = new List<byte>();
        int crc = 0xFFFF;
        long lastFromHost;

        public Wire(IMachine machine, IUART uart)
        {
            this.uart = uart;
            uart.CharReceived += value =>
            {
                lock (underWay) underWay.Enqueue(() => CharReceived?.Invoke(value));
            };
            characterClock = new LimitTimer(machine.ClockSource, 1000000, this, "character",
                limit: 1000, direction: Direction.Ascending, enabled: true, eventEnabled: true);
            characterClock.LimitReached += Step;
        }

        public event Action<byte> CharReceived;

        public uint BaudRate => uart.BaudRate;
        public Bits StopBits => uart.StopBits;
        public Parity ParityBit => uart.ParityBit;

        public void WriteChar(byte value)
        {
            lock (underWay)
            {
                request.Add(value);
                lastFromHost = Environment.TickCount64;
                crc ^= value;
                for (var bit = 0; bit < 8; bit++) crc = crc >> 1 ^ (crc & 1) * 0xA001;
                // By chance, one long request in 256 begins with bytes whose CRC is right too.
                if (crc == 0 && request.Count >= LeastLength()) SendRequest();
            }
        }

        // A reset of the chip does nothing to the line.
        public void Reset() { }

        // A write of several values states its length. Every other usual request has 8 bytes.
        int LeastLength() =>
            request.Count > 6 && (request[1] == 15 || request[1] == 16) ? 9 + request[6] : 8;

        void SendRequest()
        {
            var bytes = request.ToArray();
            for (var n = 1; n < SilenceBeforeRequest + bytes.Length; n++) underWay.Enqueue(null);
            // All at the end, since Renode's USART times out after every byte that comes apart.
            underWay.Enqueue(() => Array.ForEach(bytes, uart.WriteChar));
            request.Clear();
            crc = 0xFFFF;
        }

        void Step()
        {
            Action character;
            lock (underWay)
            {
                if (request.Count > 0 && Environment.TickCount64 - lastFromHost > HostPatienceMs) SendRequest();
                if (!underWay.TryDequeue(out character)) return;
            }
            character?.Invoke();
            var bits = 9u + (ParityBit == Parity.None ? 0u : 1u) + (StopBits == Bits.Two ? 2u : 1u);
            // The divisor is in cycles of 16 MHz, and is 0 until the firmware has set it.
            var divisor = ((Bus.IDoubleWordPeripheral)uart).ReadDoubleWord(0x0C);
            if (divisor != 0) characterClock.Limit = (bits * divisor + 15) / 16;
        }
    }
}

// The STM32G0's flash controller, for which Renode has no model, and the settings' two pages.
//
// Those take only what the chip would: aligned pairs of words, on erased cells, while the
// controller is unlocked and set to program. Renode can run code only from plain memory, so the
// other pages take any write.
using System.Linq;
using Antmicro.Renode.Peripherals.Bus;
using Antmicro.Renode.Peripherals.Memory;

namespace Antmicro.Renode.Peripherals.MTD
{
    public class G0Flash : IDoubleWordPeripheral, IBytePeripheral, IKnownSize
    {
        const long KeyRegister = 0x08, StatusRegister = 0x10, ControlRegister = 0x14;
        const uint Program = 1, PageErase = 2, Start = 1 << 16, Lock = 1u << 31;
        const uint NotErased = 1 << 3, Misaligned = 1 << 5, WrongSize = 1 << 6, OutOfTurn = 1 << 7;
        const uint FirstKey = 0x45670123, SecondKey = 0xCDEF89AB;
        const int PageSize = 2048;

        readonly MappedMemory code;
        readonly byte[] settings = Blank(2 * PageSize);
        uint control, status, lastKey, firstWord;
        long? firstWordAt;

        public G0Flash(MappedMemory code)
        {
            this.code = code;
            code.WriteBytes(0, Blank((int)code.Size));
            Reset();
        }

        public long Size => 0x400;

        // How many pages have been erased, and how many operations were refused.
        public int Erases { get; private set; }
        public int Refusals { get; private set; }

        public void Reset()
        {
            control = Lock;
            status = lastKey = 0;
            firstWordAt = null;
        }

        public uint ReadDoubleWord(long offset) =>
            offset == StatusRegister ? status : offset == ControlRegister ? control : 0;

        public void WriteDoubleWord(long offset, uint value)
        {
            if (offset == KeyRegister)
            {
                if (lastKey == FirstKey && value == SecondKey) control &= ~Lock;
                lastKey = value;
            }
            else if (offset == StatusRegister)
            {
                status &= ~value;
            }
            else if (offset == ControlRegister && (control & Lock) == 0)
            {
                control = value & ~Start;
                if ((value & Start) != 0) Erase((int)(value >> 3 & 0x3FF) * PageSize);
            }
        }

        public byte ReadByte(long offset) => 0;

        public void WriteByte(long offset, byte value) => Refuse(WrongSize);

        [ConnectionRegion("settings")]
        public byte ReadByteOfSettings(long offset) => settings[offset];

        [ConnectionRegion("settings")]
        public void WriteByteOfSettings(long offset, byte value) => Refuse(WrongSize);

        [ConnectionRegion("settings")]
        public uint ReadDoubleWordOfSettings(long offset) =>
            System.BitConverter.ToUInt32(settings, (int)offset);

        [ConnectionRegion("settings")]
        public void WriteDoubleWordOfSettings(long offset, uint value)
        {
            var at = firstWordAt;
            firstWordAt = null;
            if (!IsSetTo(Program)) Refuse(OutOfTurn);
            else if (at == null && offset % 8 == 0) (firstWordAt, firstWord) = (offset, value);
            else if (at != offset - 4) Refuse(Misaligned);
            else if (System.BitConverter.ToInt64(settings, (int)at) != -1) Refuse(NotErased);
            else System.BitConverter.GetBytes((ulong)value << 32 | firstWord).CopyTo(settings, (int)at);
        }

        void Erase(int offset)
        {
            if (!IsSetTo(PageErase) || offset >= code.Size + settings.Length)
            {
                Refuse(OutOfTurn);
                return;
            }
            if (offset < code.Size) code.WriteBytes(offset, Blank(PageSize));
            else Blank(PageSize).CopyTo(settings, offset - code.Size);
            Erases++;
        }

        bool IsSetTo(uint operation) => (control & (Program | PageErase | Lock)) == operation && status == 0;

        void Refuse(uint flag)
        {
            status |= flag;
            Refusals++;
        }

        static byte[] Blank(int length) => Enumerable.Repeat((byte)0xFF, length).ToArray();
    }
}

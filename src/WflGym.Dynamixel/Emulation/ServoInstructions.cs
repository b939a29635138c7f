using System.Buffers.Binary;
using WflGym.Dynamixel.Protocol;
using WflGym.Dynamixel.Servos;
using static WflGym.Dynamixel.Servos.ControlTable;

namespace WflGym.Dynamixel.Emulation;

/// <summary>How the servos that heard a packet carry it out, and what they answer.</summary>
internal static class ServoInstructions
{
    // A group packet starts with an address and a size; each entry of a bulk packet with an id and those two.
    private const int RangeSize = 4;
    private const int BulkEntrySize = 1 + RangeSize;

    // What a factory reset spares.
    private const byte SpareNothing = 0xFF;
    private const byte SpareId = 0x01;
    private const byte SpareIdAndBaud = 0x02;

    private static ReadOnlySpan<byte> ClearTurns => [0x01, 0x44, 0x58, 0x4C, 0x22];

    /// <summary>Returns the replies in the order in which they are sent.</summary>
    public static List<(EmulatedServo Servo, Packet Reply)> Execute(
        Packet request,
        IReadOnlyList<EmulatedServo> listeners
    )
    {
        var replies = new List<(EmulatedServo, Packet)>();
        bool isGroupRead = request.Instruction is Instruction.SyncRead or Instruction.BulkRead;
        bool mayAnswer = request.Id != Packet.Broadcast || isGroupRead || request.Instruction == Instruction.Ping;
        foreach (var part in Split(request, listeners))
        {
            int before = replies.Count;
            foreach (var servo in listeners.Where(servo => Obeys(servo, part)).ToList())
            {
                // Decided first, since the instruction may change the servo's id or its Status Return Level.
                bool answers = mayAnswer && Answers(servo, part);
                servo.Feed();
                var (error, data) = Execute(servo, part);
                if (answers)
                {
                    bool alert = servo.Errors != HardwareErrors.None;
                    replies.Add((servo, Packet.Reply(part.Id, error, alert, data)));
                }
            }

            // Each servo waits for the reply of the one listed before it.
            if (isGroupRead && replies.Count == before)
            {
                break;
            }
        }

        return replies;
    }

    private static bool Obeys(EmulatedServo servo, Packet part) =>
        servo.Id == part.Id || servo.Memory[SecondaryId] == part.Id;

    // A servo never answers to its secondary id.
    private static bool Answers(EmulatedServo servo, Packet part)
    {
        int levelNeeded = part.Instruction switch
        {
            Instruction.Ping => 0,
            Instruction.Read => 1,
            _ => AnswersAll,
        };
        return servo.Id == part.Id && servo.Memory[StatusReturnLevel] >= levelNeeded;
    }

    /// <summary>Turns a packet for many servos into one plain packet for each.</summary>
    private static IEnumerable<Packet> Split(Packet request, IReadOnlyList<EmulatedServo> listeners)
    {
        if (request.Id != Packet.Broadcast)
        {
            return [request];
        }

        byte[] bytes = request.Parameters;
        return request.Instruction switch
        {
            Instruction.SyncRead when bytes.Length >= RangeSize => SplitSyncRead(bytes),
            Instruction.SyncWrite when IsWholeSyncWrite(bytes) => SplitSyncWrite(bytes),
            Instruction.BulkRead when bytes.Length % BulkEntrySize == 0 => SplitBulkRead(bytes),
            Instruction.BulkWrite => SplitBulkWrite(bytes),
            _ => ToEach(request, listeners),
        };
    }

    private static IEnumerable<Packet> SplitSyncRead(byte[] bytes) =>
        bytes.Skip(RangeSize).Select(id => new Packet(id, Instruction.Read, bytes[..RangeSize]));

    private static bool IsWholeSyncWrite(byte[] bytes) =>
        bytes.Length >= RangeSize && (bytes.Length - RangeSize) % (Word(bytes, 2) + 1) == 0;

    private static IEnumerable<Packet> SplitSyncWrite(byte[] bytes)
    {
        int address = Word(bytes, 0);
        int size = Word(bytes, 2);
        var entries = bytes.Skip(RangeSize).Chunk(1 + size);
        return entries.Select(entry => Requests.Write(entry[0], address, entry.AsSpan(1)));
    }

    private static IEnumerable<Packet> SplitBulkRead(byte[] bytes) =>
        bytes.Chunk(BulkEntrySize).Select(entry => new Packet(entry[0], Instruction.Read, entry[1..]));

    private static IEnumerable<Packet> SplitBulkWrite(byte[] bytes)
    {
        while (bytes.Length >= BulkEntrySize)
        {
            int end = BulkEntrySize + Word(bytes, 3);
            if (end > bytes.Length)
            {
                yield break;
            }

            yield return Requests.Write(bytes[0], Word(bytes, 1), bytes.AsSpan(BulkEntrySize..end));
            bytes = bytes[end..];
        }
    }

    private static List<Packet> ToEach(Packet request, IReadOnlyList<EmulatedServo> listeners)
    {
        var ids = listeners.Select(servo => servo.Id).Distinct().Order();
        return [.. ids.Select(id => request with { Id = id })];
    }

    private static (StatusError Error, byte[] Data) Execute(EmulatedServo servo, Packet request)
    {
        byte[] bytes = request.Parameters;
        switch (request.Instruction)
        {
            case Instruction.Ping:
                byte[] model = ModelNumber.Encode(servo.Memory[ModelNumber]);
                return (StatusError.None, [.. model, (byte)servo.Memory[FirmwareVersion]]);
            case Instruction.Read when bytes.Length == RangeSize:
                byte[]? data = servo.Read(Word(bytes, 0), Word(bytes, 2));
                return data is null ? (StatusError.Access, []) : (StatusError.None, data);
            case Instruction.Write when bytes.Length > 2:
                return (servo.Write(Word(bytes, 0), bytes.AsSpan(2)), []);
            case Instruction.RegWrite when bytes.Length > 2:
                servo.Registered = bytes;
                break;
            case Instruction.Action when servo.Registered is { } registered:
                servo.Registered = null;
                return Execute(servo, new Packet(request.Id, Instruction.Write, registered));
            case Instruction.Reboot:
                servo.Reboot();
                break;
            case Instruction.FactoryReset when bytes is [SpareNothing or SpareId or SpareIdAndBaud]:
                ResetToFactory(servo, spared: bytes[0]);
                break;
            case Instruction.Clear when ClearTurns.SequenceEqual(bytes):
                if (servo.Read(Moving.Address, 1) is not [0])
                {
                    return (StatusError.Failed, []);
                }

                servo.DropTurns();
                break;
            case Instruction.Read or Instruction.Write or Instruction.RegWrite:
                return (StatusError.TooShort, []);
            default:
                return (StatusError.UnknownInstruction, []);
        }

        return (StatusError.None, []);
    }

    private static void ResetToFactory(EmulatedServo servo, byte spared)
    {
        int id = servo.Memory[Id];
        int baud = servo.Memory[BaudRate];
        servo.Memory.RestoreDefaults(0);
        if (spared != SpareNothing)
        {
            servo.Memory[Id] = id;
        }

        if (spared == SpareIdAndBaud)
        {
            servo.Memory[BaudRate] = baud;
        }

        servo.Reboot();
    }

    private static int Word(byte[] bytes, int at) => BinaryPrimitives.ReadUInt16LittleEndian(bytes.AsSpan(at));
}

using System.Buffers.Binary;
using WflGym.Dynamixel.Protocol;
using WflGym.Dynamixel.Servos;
using static WflGym.Dynamixel.Servos.ControlTable;

namespace WflGym.Dynamixel.Emulation;

/// <summary>How the servos that heard a packet carry it out, and what they answer.</summary>
internal static class ServoInstructions
{
    private static ReadOnlySpan<byte> ClearTurns => [0x01, 0x44, 0x58, 0x4C, 0x22];

    /// <summary>Returns the replies in the order in which they are sent.</summary>
    public static List<(EmulatedServo Servo, Packet Reply)> Execute(
        Packet request,
        IReadOnlyList<EmulatedServo> listeners
    )
    {
        var replies = new List<(EmulatedServo, Packet)>();
        bool isGroupRead = request.Instruction is Instruction.SyncRead or Instruction.BulkRead;
        foreach (var part in Split(request, listeners))
        {
            int before = replies.Count;
            foreach (var servo in listeners.Where(servo => servo.Id == part.Id).ToList())
            {
                int level = servo.Memory[StatusReturnLevel];
                servo.Feed();
                var (error, data) = Execute(servo, part);
                bool mayAnswer = request.Id != Packet.Broadcast || isGroupRead || part.Instruction == Instruction.Ping;
                if (
                    mayAnswer
                    && level
                        >= part.Instruction switch
                        {
                            Instruction.Ping => 0,
                            Instruction.Read => 1,
                            _ => 2,
                        }
                )
                {
                    replies.Add((servo, Packet.Reply(part.Id, error, servo.Errors != HardwareErrors.None, data)));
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

    /// <summary>Turns a packet for many servos into one plain packet for each.</summary>
    private static List<Packet> Split(Packet request, IReadOnlyList<EmulatedServo> listeners)
    {
        byte[] bytes = request.Parameters;
        if (request.Id != Packet.Broadcast)
        {
            return [request];
        }

        switch (request.Instruction)
        {
            case Instruction.SyncRead when bytes.Length >= 4:
                return [.. bytes.Skip(4).Select(id => new Packet(id, Instruction.Read, bytes[..4]))];
            case Instruction.SyncWrite when bytes.Length >= 4 && (bytes.Length - 4) % (Word(bytes, 2) + 1) == 0:
                return
                [
                    .. bytes
                        .Skip(4)
                        .Chunk(Word(bytes, 2) + 1)
                        .Select(entry => Requests.Write(entry[0], Word(bytes, 0), entry.AsSpan(1))),
                ];
            case Instruction.BulkRead when bytes.Length % 5 == 0:
                return [.. bytes.Chunk(5).Select(entry => new Packet(entry[0], Instruction.Read, entry[1..]))];
            case Instruction.BulkWrite:
                var parts = new List<Packet>();
                for (
                    int at = 0;
                    at + 5 <= bytes.Length && at + 5 + Word(bytes, at + 3) <= bytes.Length;
                    at += 5 + Word(bytes, at + 3)
                )
                {
                    parts.Add(
                        Requests.Write(bytes[at], Word(bytes, at + 1), bytes.AsSpan(at + 5, Word(bytes, at + 3)))
                    );
                }

                return parts;
            default:
                return
                [
                    .. listeners.Select(servo => servo.Id).Distinct().Order().Select(id => request with { Id = id }),
                ];
        }
    }

    private static (StatusError Error, byte[] Data) Execute(EmulatedServo servo, Packet request)
    {
        byte[] bytes = request.Parameters;
        switch (request.Instruction)
        {
            case Instruction.Ping:
                return (
                    StatusError.None,
                    [.. ModelNumber.Encode(servo.Memory[ModelNumber]), (byte)servo.Memory[FirmwareVersion]]
                );
            case Instruction.Read when bytes.Length == 4:
                return servo.Read(Word(bytes, 0), Word(bytes, 2)) is { } data
                    ? (StatusError.None, data)
                    : (StatusError.Access, []);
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
            case Instruction.FactoryReset when bytes is [0xFF or 0x01 or 0x02]:
                var (id, baud) = (servo.Memory[Id], servo.Memory[BaudRate]);
                servo.Memory.RestoreDefaults(0);
                (servo.Memory[Id], servo.Memory[BaudRate]) = (bytes[0] == 0xFF ? 1 : id, bytes[0] == 0x02 ? baud : 1);
                servo.Reboot();
                break;
            case Instruction.Clear when ClearTurns.SequenceEqual(bytes):
                if (servo.Read(Moving.Address, 1) is not [0])
                {
                    return (StatusError.Failed, []);
                }

                servo.DropTurns();
                break;
            default:
                return (
                    request.Instruction is Instruction.Read or Instruction.Write or Instruction.RegWrite
                        ? StatusError.TooShort
                        : StatusError.UnknownInstruction,
                    []
                );
        }

        return (StatusError.None, []);
    }

    private static int Word(byte[] bytes, int at) => BinaryPrimitives.ReadUInt16LittleEndian(bytes.AsSpan(at));
}

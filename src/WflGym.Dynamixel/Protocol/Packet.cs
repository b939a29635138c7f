using System.Buffers.Binary;

namespace WflGym.Dynamixel.Protocol;

internal enum Instruction : byte
{
    Ping = 0x01,
    Read = 0x02,
    Write = 0x03,
    RegWrite = 0x04,
    Action = 0x05,
    FactoryReset = 0x06,
    Reboot = 0x08,
    Clear = 0x10,
    Status = 0x55,

    /// <summary>Not Protocol 2.0's: see <see cref="Emulation.EmulatorLine"/>. No real servo is sent it.</summary>
    EmulatorProbe = 0x7F,
    SyncRead = 0x82,
    SyncWrite = 0x83,
    BulkRead = 0x92,
    BulkWrite = 0x93,
}

/// <summary>Bits 0 to 6 of a reply's error byte, which are one number and not flags.</summary>
internal enum StatusError : byte
{
    None = 0,
    Failed = 1,
    UnknownInstruction = 2,
    BadCrc = 3,
    OutOfRange = 4,
    TooShort = 5,
    PastLimit = 6,
    Access = 7,
}

/// <summary>One Protocol 2.0 packet, without stuffing. In a reply, the first parameter is the error byte.</summary>
internal readonly record struct Packet(byte Id, Instruction Instruction, byte[] Parameters)
{
    public const byte HighestId = 252;
    public const byte Broadcast = 0xFE;

    /// <summary>The header, the id and the length field.</summary>
    public const int PrefixSize = 7;

    public const int IdAt = 4;
    public const int LengthAt = 5;
    public const int CrcSize = 2;

    private const byte AlertBit = 0x80;

    public static ReadOnlySpan<byte> Header => [0xFF, 0xFF, 0xFD, 0x00];

    /// <summary>The bytes that gain one more FD wherever they occur after the length field.</summary>
    public static ReadOnlySpan<byte> StuffedRun => [0xFF, 0xFF, 0xFD];

    public StatusError Error => (StatusError)(Parameters[0] & ~AlertBit);

    /// <summary>The servo has a hardware fault. The reply's data is still good.</summary>
    public bool Alert => (Parameters[0] & AlertBit) != 0;

    public ReadOnlySpan<byte> Data => Parameters.AsSpan(1);

    public static Packet Reply(byte id, StatusError error, bool alert, ReadOnlySpan<byte> data) =>
        new(id, Instruction.Status, [(byte)((byte)error | (alert ? AlertBit : 0)), .. data]);

    public byte[] Encode()
    {
        int mostStuffing = Parameters.Length / StuffedRun.Length;
        byte[] wire = new byte[PrefixSize + 1 + Parameters.Length + mostStuffing + CrcSize];
        Header.CopyTo(wire);
        wire[IdAt] = Id;
        wire[PrefixSize] = (byte)Instruction;
        int end = PrefixSize + 1;
        for (int index = 0; index < Parameters.Length; index++)
        {
            wire[end++] = Parameters[index];
            if (Parameters.AsSpan(0, index + 1).EndsWith(StuffedRun))
            {
                wire[end++] = 0xFD;
            }
        }

        ushort length = checked((ushort)(end + CrcSize - PrefixSize));
        BinaryPrimitives.WriteUInt16LittleEndian(wire.AsSpan(LengthAt), length);
        BinaryPrimitives.WriteUInt16LittleEndian(wire.AsSpan(end), Crc16.Of(wire.AsSpan(0, end)));
        return wire[..(end + CrcSize)];
    }
}

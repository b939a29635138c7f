using WflGym.Dynamixel.Servos;

namespace WflGym.Dynamixel.Protocol;

/// <summary>The packets that a host sends.</summary>
internal static class Requests
{
    public static Packet Ping(byte id) => new(id, Instruction.Ping, []);

    public static Packet Reboot(byte id) => new(id, Instruction.Reboot, []);

    public static Packet Read(byte id, int address, int size) =>
        new(id, Instruction.Read, [.. Word(address), .. Word(size)]);

    public static Packet Write(byte id, int address, ReadOnlySpan<byte> data) =>
        new(id, Instruction.Write, [.. Word(address), .. data]);

    public static Packet SyncRead(int address, int size, IEnumerable<byte> ids) =>
        new(Packet.Broadcast, Instruction.SyncRead, [.. Word(address), .. Word(size), .. ids]);

    public static Packet SyncWrite(Register register, IEnumerable<(byte Id, int Value)> values)
    {
        var entries = values.SelectMany(entry => register.Encode(entry.Value).Prepend(entry.Id));
        byte[] parameters = [.. Word(register.Address), .. Word(register.Size), .. entries];
        return new(Packet.Broadcast, Instruction.SyncWrite, parameters);
    }

    public static byte[] Word(int value) => [(byte)value, (byte)(value >> 8)];
}

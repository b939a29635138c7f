using WflGym.Dynamixel.Protocol;
using WflGym.Dynamixel.Servos;
using static WflGym.Dynamixel.Servos.ControlTable;

namespace WflGym.Dynamixel.Emulation;

/// <summary>An XM430-W210's control table: its defaults, and the rules by which it refuses a write.</summary>
internal sealed class ServoMemory
{
    private const int End = IndirectData + IndirectSlots,
        FarthestGoal = 1_048_575;

    private static readonly Rule[] Rules =
    [
        new(Id, 1, 0, Packet.HighestId),
        new(BaudRate, 1, 0, 7),
        new(ReturnDelayTime, 250, 0, 254),
        new(DriveMode, 0, 0, 13),
        new(ControlTable.OperatingMode, 3, 0, 16),
        new(SecondaryId, 255, 0, 255),
        new(ProtocolType, 2, 1, 2),
        new(HomingOffset, 0, -1_044_479, 1_044_479),
        new(MovingThreshold, 10, 0, 1023),
        new(TemperatureLimit, 80, 0, 100),
        new(MaxVoltageLimit, 160, 95, 160),
        new(MinVoltageLimit, 95, 95, 160),
        new(PwmLimit, 885, 0, 885),
        new(CurrentLimit, 1193, 0, 1193),
        new(VelocityLimit, 330, 0, 1023),
        new(MaxPositionLimit, 4095, 0, 4095),
        new(MinPositionLimit, 0, 0, 4095),
        new(Shutdown, 52, 0, 63),
        new(TorqueEnable, 0, 0, 1),
        new(Led, 0, 0, 1),
        new(StatusReturnLevel, 2, 0, 2),
        new(PositionDGain, 0, 0, 16_383),
        new(PositionIGain, 0, 0, 16_383),
        new(PositionPGain, 800, 0, 16_383),
        new(BusWatchdog, 0, 0, 127),
        new(GoalPwm, 885, -885, 885),
        new(GoalCurrent, 1193, -1193, 1193),
        new(GoalVelocity, 0, -1023, 1023),
        new(ProfileAcceleration, 0, 0, 32_767),
        new(ProfileVelocity, 0, 0, 32_767),
        new(GoalPosition, 0, -FarthestGoal, FarthestGoal),
        .. Enumerable
            .Range(0, IndirectSlots)
            .Select(slot => new Rule(Slot(slot), IndirectData + slot, RamStart, End - 1)),
    ];

    private readonly byte[] _bytes = new byte[End];

    public ServoMemory() => RestoreDefaults(0);

    public int this[Register register]
    {
        get => register.Decode(_bytes.AsSpan(register.Address));
        set
        {
            for (int index = 0; index < register.Size; index++)
            {
                _bytes[register.Address + index] = (byte)(value >> (8 * index));
            }
        }
    }

    public void RestoreDefaults(int fromAddress)
    {
        Array.Clear(_bytes, RamStart, End - RamStart);
        foreach (var rule in Rules.Where(rule => rule.Register.Address >= fromAddress))
        {
            this[rule.Register] = rule.Default;
        }
    }

    public byte[]? Read(int address, int size) =>
        address + size > End ? null : [.. Enumerable.Range(address, size).Select(each => _bytes[Resolve(each)])];

    /// <summary>Splits a write into whole items and checks each, without storing any.</summary>
    public StatusError Check(int address, ReadOnlySpan<byte> data, List<(Register Register, int Value)> writes)
    {
        while (!data.IsEmpty)
        {
            int target = address < End ? Resolve(address) : -1;
            if (
                Array.Find(Rules, rule => rule.Register.Address == target) is not { } rule
                || (target < RamStart && this[TorqueEnable] != 0)
            )
            {
                return StatusError.Access;
            }

            if (data.Length < rule.Register.Size)
            {
                return StatusError.TooShort;
            }

            int value = rule.Register.Decode(data);
            if (CheckValue(rule, value) is not StatusError.None and var error)
            {
                return error;
            }

            writes.Add((rule.Register, value));
            address += rule.Register.Size;
            data = data[rule.Register.Size..];
        }

        return StatusError.None;
    }

    private static Register Slot(int slot) => new("Indirect Address", IndirectAddresses + (2 * slot), 2);

    private int Resolve(int address) => address < IndirectData ? address : this[Slot(address - IndirectData)];

    private StatusError CheckValue(Rule rule, int value)
    {
        var register = rule.Register;
        var limit =
            register == GoalPwm ? PwmLimit
            : register == GoalCurrent ? CurrentLimit
            : register == GoalVelocity ? VelocityLimit
            : null;
        if (
            value < rule.Least
            || value > rule.Most
            || (register == ControlTable.OperatingMode && !Enum.IsDefined((OperatingMode)value))
            || (
                this[BusWatchdog] < 0
                && (limit is not null || register == GoalPosition || (register == BusWatchdog && value != 0))
            )
        )
        {
            return StatusError.OutOfRange;
        }

        bool isPastLimit = limit is not null
            ? Math.Abs(value) > this[limit]
            : register == GoalPosition
                && this[ControlTable.OperatingMode] == (int)Servos.OperatingMode.Position
                && (value < this[MinPositionLimit] || value > this[MaxPositionLimit]);
        return isPastLimit ? StatusError.PastLimit : StatusError.None;
    }

    private sealed record Rule(Register Register, int Default, int Least, int Most);
}

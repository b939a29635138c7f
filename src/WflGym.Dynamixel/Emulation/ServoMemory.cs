using WflGym.Dynamixel.Protocol;
using WflGym.Dynamixel.Servos;
using static WflGym.Dynamixel.Servos.ControlTable;

namespace WflGym.Dynamixel.Emulation;

/// <summary>A servo's control table: its defaults, and the rules by which it refuses a write.</summary>
internal sealed class ServoMemory
{
    private const int End = IndirectData + IndirectSlots;
    private const int FarthestGoal = 1_048_575;
    private const int MostGain = 16_383;

    // Those of an XM430.
    private static readonly Rule[] CommonRules =
    [
        new(Id, 1, 0, Packet.HighestId),
        new(BaudRate, 1, 0, 7),
        new(ReturnDelayTime, 250, 0, 254),
        new(DriveMode, 0, 0, 13),
        new(ControlTable.OperatingMode, 3, 0, 16),
        new(SecondaryId, 255, 0, 255),
        new(ProtocolType, 2, 1, 2),
        new(HomingOffset, 0, -ServoModel.MostOffset, ServoModel.MostOffset),
        new(MovingThreshold, 10, 0, 1023),
        new(TemperatureLimit, 80, 0, 100),
        new(MaxVoltageLimit, 160, 95, 160),
        new(MinVoltageLimit, 95, 95, 160),
        new(PwmLimit, FullPwm, 0, FullPwm),
        new(CurrentLimit, 1193, 0, 1193),
        new(VelocityLimit, 330, 0, 1023),
        new(MaxPositionLimit, 4095, 0, 4095),
        new(MinPositionLimit, 0, 0, 4095),
        new(StartupConfiguration, 0, 0, 3),
        new(Shutdown, 52, 0, 63),
        new(TorqueEnable, 0, 0, 1),
        new(Led, 0, 0, 1),
        new(StatusReturnLevel, 2, 0, 2),
        new(VelocityIGain, 1920, 0, MostGain),
        new(VelocityPGain, 100, 0, MostGain),
        new(PositionDGain, 0, 0, MostGain),
        new(PositionIGain, 0, 0, MostGain),
        new(PositionPGain, 800, 0, MostGain),
        new(Feedforward2ndGain, 0, 0, MostGain),
        new(Feedforward1stGain, 0, 0, MostGain),
        new(BusWatchdog, 0, 0, 127),
        new(GoalPwm, FullPwm, -FullPwm, FullPwm),
        new(GoalCurrent, 1193, -1193, 1193),
        new(GoalVelocity, 0, -1023, 1023),
        new(ProfileAcceleration, 0, 0, 32_767),
        new(ProfileVelocity, 0, 0, 32_767),
        new(GoalPosition, 0, -FarthestGoal, FarthestGoal),
        .. Enumerable
            .Range(0, IndirectSlots)
            .Select(slot => new Rule(Slot(slot), IndirectData + slot, RamStart, End - 1)),
    ];

    private static readonly Register[] Tuning =
    [
        VelocityIGain,
        VelocityPGain,
        PositionDGain,
        PositionIGain,
        PositionPGain,
        Feedforward2ndGain,
        Feedforward1stGain,
        ProfileAcceleration,
        ProfileVelocity,
    ];

    private readonly ServoModel _model;
    private readonly Rule[] _rules;
    private readonly byte[] _bytes = new byte[End];
    private (Register Register, int Value)[] _backup = [];

    public ServoMemory(ServoModel model)
    {
        _model = model;
        _rules = [.. CommonRules.Select(rule => RuleOf(model, rule)).OfType<Rule>()];
        RestoreDefaults(0);
    }

    public OperatingMode Mode => (OperatingMode)this[ControlTable.OperatingMode];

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
        foreach (var rule in _rules.Where(rule => rule.Register.Address >= fromAddress))
        {
            this[rule.Register] = rule.Default;
        }
    }

    /// <summary>Resets the gains and the profile, as a change of mode does.</summary>
    public void RestoreDefaultTuning()
    {
        foreach (var rule in _rules.Where(rule => Tuning.Contains(rule.Register)))
        {
            this[rule.Register] = rule.Default;
        }
    }

    /// <summary>Does what Dynamixel Wizard's backup does, for a start that restores RAM.</summary>
    public void BackUp()
    {
        var slots = Enumerable.Range(0, IndirectSlots).Select(Slot);
        _backup = [.. Tuning.Concat(slots).Select(register => (register, this[register]))];
    }

    public void RestoreBackup()
    {
        foreach (var (register, value) in _backup)
        {
            this[register] = value;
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
            var rule = Array.Find(_rules, rule => rule.Register.Address == target);
            if (rule is null || IsLocked(target))
            {
                return StatusError.Access;
            }

            if (data.Length < rule.Register.Size)
            {
                return StatusError.TooShort;
            }

            int value = rule.Register.Decode(data);
            if (!IsInRange(rule, value) || IsRefusedByWatchdog(rule.Register, value))
            {
                return StatusError.OutOfRange;
            }

            if (IsPastLimit(rule.Register, value))
            {
                return StatusError.PastLimit;
            }

            writes.Add((rule.Register, value));
            address += rule.Register.Size;
            data = data[rule.Register.Size..];
        }

        return StatusError.None;
    }

    private static Register Slot(int slot) => new("Indirect Address", IndirectAddresses + (2 * slot), 2);

    /// <summary>Null where the model lacks the register.</summary>
    private static Rule? RuleOf(ServoModel model, Rule common) =>
        common.Register switch
        {
            _ when model.Series.CapsCurrent => common,
            var each when each == CurrentLimit || each == GoalCurrent => model.Series == ServoSeries.XL430
                ? null
                : common,
            var each when each == TemperatureLimit => common with
            {
                Default = model.Series == ServoSeries.XL430 ? 72 : 70,
            },
            var each when each == BaudRate => common with
            {
                Most = BaudRates.ToList().IndexOf(model.Series.FastestBaud),
            },
            _ => common,
        };

    private bool HasMode(OperatingMode mode)
    {
        bool sensesCurrent = mode is Servos.OperatingMode.Current or Servos.OperatingMode.CurrentBasedPosition;
        return Enum.IsDefined(mode) && !(sensesCurrent && _model.Series == ServoSeries.XL430);
    }

    private bool IsInRange(Rule rule, int value)
    {
        bool isUnknownMode = rule.Register == ControlTable.OperatingMode && !HasMode((OperatingMode)value);
        return value >= rule.Least && value <= rule.Most && !isUnknownMode;
    }

    private static Register? LimitOf(Register goal) =>
        goal switch
        {
            _ when goal == GoalPwm => PwmLimit,
            _ when goal == GoalCurrent => CurrentLimit,
            _ when goal == GoalVelocity => VelocityLimit,
            _ => null,
        };

    private int Resolve(int address) => address < IndirectData ? address : this[Slot(address - IndirectData)];

    // The manual locks only EEPROM, but ROBOTIS's examples say that torque locks the indirect addresses too.
    private bool IsLocked(int address) => this[TorqueEnable] != 0 && address is < RamStart or >= IndirectAddresses;

    private bool IsRefusedByWatchdog(Register register, int value)
    {
        bool isGoal = register == GoalPosition || LimitOf(register) is not null;
        bool rearms = register == BusWatchdog && value != 0;
        return this[BusWatchdog] < 0 && (isGoal || rearms);
    }

    private bool IsPastLimit(Register register, int value)
    {
        if (LimitOf(register) is { } limit)
        {
            return Math.Abs(value) > this[limit];
        }

        bool isBounded = register == GoalPosition && Mode == Servos.OperatingMode.Position;
        return isBounded && (value < this[MinPositionLimit] || value > this[MaxPositionLimit]);
    }

    private sealed record Rule(Register Register, int Default, int Least, int Most);
}

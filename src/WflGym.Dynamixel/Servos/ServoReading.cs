using WflGym.Dynamixel.Protocol;
using static WflGym.Dynamixel.Servos.ControlTable;

namespace WflGym.Dynamixel.Servos;

/// <summary>
/// All that a control loop must watch in one servo, in the servo's own units. The items are scattered over the control
/// table, so indirect addresses gather them into one block that one group read fetches.
/// </summary>
internal sealed record ServoReading(
    byte Id,
    bool TorqueOn,
    HardwareErrors Errors,
    int Watchdog,
    int EffortCap,
    int Goal,
    int Current,
    int Velocity,
    int Position,
    double Volts,
    int Celsius
)
{
    private static readonly Register[] Items =
    [
        StatusReturnLevel,
        TorqueEnable,
        HardwareErrorStatus,
        BusWatchdog,
        GoalCurrent,
        GoalPosition,
        PresentCurrent,
        PresentVelocity,
        PresentPosition,
        PresentInputVoltage,
        PresentTemperature,
    ];

    public static int BlockSize { get; } = Items.Sum(item => item.Size);

    /// <summary>What to write at <see cref="IndirectAddresses"/>. It is RAM, so a restart erases it.</summary>
    public static byte[] LayoutFor(ServoSeries series)
    {
        var items = Items.Select(item => item == GoalCurrent ? series.EffortCap : item);
        return [.. items.SelectMany(item => Enumerable.Range(item.Address, item.Size)).SelectMany(Requests.Word)];
    }

    public bool WatchdogTripped => Watchdog < 0;

    /// <summary>Returns null if the servo has lost the layout, as the block then holds no measurements.</summary>
    public static ServoReading? Decode(Packet reply)
    {
        // A servo that answers a read has a Status Return Level above 0, whereas an unmapped slot reads 0.
        if (ValueOf(StatusReturnLevel) == 0)
        {
            return null;
        }

        return new ServoReading(
            reply.Id,
            TorqueOn: ValueOf(TorqueEnable) != 0,
            Errors: (HardwareErrors)ValueOf(HardwareErrorStatus),
            Watchdog: ValueOf(BusWatchdog),
            EffortCap: ValueOf(GoalCurrent),
            Goal: ValueOf(GoalPosition),
            Current: ValueOf(PresentCurrent),
            Velocity: ValueOf(PresentVelocity),
            Position: ValueOf(PresentPosition),
            Volts: ValueOf(PresentInputVoltage) * ServoModel.VoltsPerCount,
            Celsius: ValueOf(PresentTemperature)
        );

        int ValueOf(Register item) => item.Decode(reply.Data[OffsetOf(item)..]);
    }

    private static int OffsetOf(Register item) => Items.TakeWhile(other => other != item).Sum(other => other.Size);
}

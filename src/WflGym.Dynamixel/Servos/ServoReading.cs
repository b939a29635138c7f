using WflGym.Dynamixel.Protocol;
using static WflGym.Dynamixel.Servos.ControlTable;

namespace WflGym.Dynamixel.Servos;

/// <summary>
/// All that a control loop must watch in one servo, in the servo's own units. The items are scattered over the control table,
/// so indirect addresses gather them into one block that one group read fetches.
/// </summary>
internal sealed record ServoReading(
    byte Id,
    bool TorqueOn,
    HardwareErrors Errors,
    int Watchdog,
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
        GoalPosition,
        PresentCurrent,
        PresentVelocity,
        PresentPosition,
        PresentInputVoltage,
        PresentTemperature,
    ];

    public static int BlockSize { get; } = Items.Sum(item => item.Size);

    /// <summary>What to write at <see cref="IndirectAddresses"/>. It is RAM, so a restart erases it.</summary>
    public static byte[] BlockLayout { get; } =
    [.. Items.SelectMany(item => Enumerable.Range(item.Address, item.Size)).SelectMany(Requests.Word)];

    public bool WatchdogTripped => Watchdog < 0;

    /// <summary>Returns null if the servo has lost the layout, as the block then holds no measurements.</summary>
    public static ServoReading? Decode(Packet reply)
    {
        var data = reply.Data;
        Span<int> values = stackalloc int[Items.Length];
        for (int index = 0; index < Items.Length; index++)
        {
            values[index] = Items[index].Decode(data);
            data = data[Items[index].Size..];
        }

        // A servo that answers a read has a Status Return Level above 0, whereas an unmapped slot reads 0.
        return values[0] == 0
            ? null
            : new ServoReading(
                reply.Id,
                values[1] != 0,
                (HardwareErrors)values[2],
                values[3],
                values[4],
                values[5],
                values[6],
                values[7],
                values[8] * ServoModel.VoltsPerCount,
                values[9]
            );
    }
}

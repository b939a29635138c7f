using WflGym.Dynamixel.Servos;
using static WflGym.Dynamixel.Servos.ControlTable;

namespace WflGym.Dynamixel.Emulation;

/// <summary>
/// An XM430-W210's motor and controller: a velocity profile, a proportional loop, the current cap and the winding's heat.
/// The I and D gains and the acceleration profile are stored but have no effect.
/// </summary>
internal sealed class ServoMotor(ServoMemory memory)
{
    public const double RoomCelsius = 30;

    // The data sheet's stall point at 12 V.
    private const double StallAmps = 2.3,
        NewtonMetresPerAmp = 3.0 / StallAmps,
        AmpsPerCount = 0.00269;

    // Plausible rather than measured: a steady ampere settles 60 °C above the room within some minutes.
    private const double CelsiusPerSquareAmp = 60,
        ThermalSeconds = 300,
        OverloadAmps = 0.7 * StallAmps,
        OverloadSeconds = 2;

    private double _heat,
        _injectedHeat,
        _injectedCooling,
        _overloadedFor;

    /// <summary>Where the profile has got to on its way to the goal, in counts.</summary>
    public double Trajectory { get; set; }

    public double Amps { get; private set; }

    public int CurrentCounts => (int)Math.Round(Amps / AmpsPerCount);

    public double Torque => Amps * NewtonMetresPerAmp;

    public double Celsius => RoomCelsius + _heat + _injectedHeat;

    public bool IsOverloaded => _overloadedFor > OverloadSeconds;

    /// <summary>Raises the temperature at once, and lets the excess fade evenly.</summary>
    public void Heat(double celsius, double fadingSeconds)
    {
        _injectedHeat = Math.Max(0, celsius - RoomCelsius - _heat);
        _injectedCooling = _injectedHeat / Math.Max(fadingSeconds, 1e-3);
    }

    public void Advance(double seconds, double position, double velocity)
    {
        Amps = memory[TorqueEnable] == 0 ? 0 : Demand(seconds, position, velocity);
        _heat += ((CelsiusPerSquareAmp * Amps * Amps) - _heat) * Math.Min(1, seconds / ThermalSeconds);
        _injectedHeat = Math.Max(0, _injectedHeat - (_injectedCooling * seconds));
        _overloadedFor = Math.Abs(Amps) > OverloadAmps ? _overloadedFor + seconds : 0;
    }

    private double Demand(double seconds, double position, double velocity)
    {
        var mode = (OperatingMode)memory[ControlTable.OperatingMode];
        bool isStopped = memory[BusWatchdog] < 0;
        if (!isStopped)
        {
            int speed = memory[ProfileVelocity];
            double reach =
                speed == 0
                    ? double.PositiveInfinity
                    : speed * ServoModel.RadiansPerSecondPerCount / ServoModel.RadiansPerCount * seconds;
            Trajectory += Math.Clamp(memory[GoalPosition] - Trajectory, -reach, reach);
        }

        double cap = StallAmps * Math.Abs(memory[GoalPwm]) / 885;
        if (mode == Servos.OperatingMode.CurrentBasedPosition)
        {
            cap = Math.Min(cap, Math.Abs(memory[GoalCurrent]) * AmpsPerCount);
        }

        double amps = mode switch
        {
            Servos.OperatingMode.Current => isStopped ? 0 : memory[GoalCurrent] * AmpsPerCount,
            Servos.OperatingMode.Pwm => isStopped ? 0 : StallAmps * memory[GoalPwm] / 885,
            Servos.OperatingMode.Velocity => ((isStopped ? 0 : memory[GoalVelocity]) - velocity) * 4 * AmpsPerCount,
            _ => memory[PositionPGain] / 128.0 * (Trajectory - position) * AmpsPerCount,
        };
        return Math.Clamp(amps, -cap, cap);
    }
}

using WflGym.Dynamixel.Servos;
using static WflGym.Dynamixel.Servos.ControlTable;

namespace WflGym.Dynamixel.Emulation;

/// <summary>A servo's motor and controller: the gains, the caps on current and PWM, and its heat.</summary>
internal sealed class ServoMotor(ServoMemory memory, ServoModel model)
{
    public const double RoomCelsius = 30;

    // The manual gives each gain's divisor but not the loop's period, which is taken to be 1 ms.
    private const double LoopSeconds = 0.001;
    private const double IntegralDivisor = 65_536;
    private const double DerivativeDivisor = 16;
    private const double FeedforwardDivisor = 4;

    // Plausible rather than measured: a third of the stall current settles 35 °C above the room within minutes.
    private const double CelsiusAtStall = 317;
    private const double ThermalSeconds = 300;

    // The manual gives neither. In a recording, a real XL330 bears more than this share for 4 s.
    private const double OverloadShare = 0.7;
    private const double OverloadSeconds = 5;

    private double _integral;
    private double _heat;
    private double _injectedHeat;
    private double _injectedCooling;
    private double _overloadedFor;

    public MotionProfile Profile { get; } = new(memory);

    public double Amps { get; private set; }

    public int CurrentCounts => (int)Math.Round(1000 * Amps / model.MilliampsPerCount);

    public double Torque => Amps * model.NewtonMetresPerAmp;

    public double Celsius => RoomCelsius + _heat + _injectedHeat;

    public bool IsOverloaded => _overloadedFor > OverloadSeconds;

    private double AmpsPerCount => model.MilliampsPerCapCount / 1000;

    private bool IsStopped => memory[BusWatchdog] < 0;

    /// <summary>Raises the temperature at once, and lets the excess fade evenly.</summary>
    public void Heat(double celsius, double fadingSeconds)
    {
        _injectedHeat = Math.Max(0, celsius - RoomCelsius - _heat);
        _injectedCooling = _injectedHeat / Math.Max(fadingSeconds, 1e-3);
    }

    /// <summary>Starts the controller afresh, with the shaft at this count.</summary>
    public void HoldAt(double position)
    {
        Profile.StopAt(position);
        _integral = 0;
    }

    /// <summary>Lets time pass, with the shaft at this position and velocity in the servo's own units.</summary>
    public void Advance(double seconds, double position, double velocity)
    {
        Amps =
            memory[TorqueEnable] == 0
                ? 0
                : (Demand(seconds, position, velocity) * AmpsPerCount) - BackEmfAmps(velocity);
        double settledHeat = CelsiusAtStall * Math.Pow(Amps / model.StallAmps, 2);
        _heat += (settledHeat - _heat) * Math.Min(1, seconds / ThermalSeconds);
        _injectedHeat = Math.Max(0, _injectedHeat - (_injectedCooling * seconds));
        _overloadedFor = Math.Abs(Amps) > OverloadShare * model.StallAmps ? _overloadedFor + seconds : 0;
    }

    private double CurrentOfPwm(int pwm) => model.StallAmps / AmpsPerCount * pwm / FullPwm;

    private double BackEmfAmps(double velocity) =>
        model.BackEmf * velocity * ServoModel.RadiansPerSecondPerCount / model.NewtonMetresPerAmp;

    // This and the methods below give counts of current, or of PWM in a servo that does not control its current.
    private double Demand(double seconds, double position, double velocity)
    {
        double current = memory.Mode switch
        {
            Servos.OperatingMode.Current => IsStopped ? 0 : memory[GoalCurrent],
            Servos.OperatingMode.Pwm => IsStopped ? 0 : CurrentOfPwm(memory[GoalPwm]),
            Servos.OperatingMode.Velocity => ControlVelocity(seconds, velocity),
            _ => ControlPosition(seconds, position, velocity),
        };
        return Capped(current);
    }

    private double ControlVelocity(double seconds, double velocity)
    {
        double error = (IsStopped ? 0 : memory[GoalVelocity]) - velocity;
        double proportional = memory[VelocityPGain] / model.Series.UnitPositionGain * error;
        return proportional + Integrate(VelocityIGain, error, seconds);
    }

    private double ControlPosition(double seconds, double position, double velocity)
    {
        if (!IsStopped)
        {
            Profile.Advance(seconds);
        }

        double error = Profile.Position - position;
        double shaftSpeed = velocity * ServoModel.RadiansPerSecondPerCount / ServoModel.RadiansPerCount;
        double proportional = memory[PositionPGain] / model.Series.UnitPositionGain * error;
        double derivative = memory[PositionDGain] / DerivativeDivisor * (Profile.Speed - shaftSpeed) * LoopSeconds;
        double forSpeed = memory[Feedforward1stGain] * Profile.Speed * LoopSeconds;
        double forAcceleration = memory[Feedforward2ndGain] * Profile.Acceleration * LoopSeconds * LoopSeconds;
        double feedforward = (forSpeed + forAcceleration) / FeedforwardDivisor;
        return proportional + Integrate(PositionIGain, error, seconds) + derivative + feedforward;
    }

    private double Integrate(Register gain, double error, double seconds)
    {
        double gained = memory[gain] / IntegralDivisor * error * seconds / LoopSeconds;
        _integral = memory[gain] == 0 ? 0 : Capped(_integral + gained);
        return _integral;
    }

    private double Capped(double current)
    {
        double cap = CurrentOfPwm(Math.Abs(memory[GoalPwm]));
        if (memory.Mode == Servos.OperatingMode.CurrentBasedPosition)
        {
            cap = Math.Min(cap, Math.Abs(memory[GoalCurrent]));
        }

        return Math.Clamp(current, -cap, cap);
    }
}

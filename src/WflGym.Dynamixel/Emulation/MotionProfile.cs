using WflGym.Dynamixel.Servos;
using static WflGym.Dynamixel.Servos.ControlTable;

namespace WflGym.Dynamixel.Emulation;

/// <summary>The path that a servo plans to its goal, within its profile's speed and acceleration. In counts.</summary>
internal sealed class MotionProfile(ServoMemory memory)
{
    private const double CountsPerSecond = ServoModel.RadiansPerSecondPerCount / ServoModel.RadiansPerCount;

    // The unit of Profile Acceleration is 214.577 rev/min².
    private const double CountsPerSquareSecond = 214.577 * ServoModel.CountsPerTurn / 3600;

    public double Position { get; private set; }

    public double Speed { get; private set; }

    public double Acceleration { get; private set; }

    public void StopAt(double position)
    {
        Position = position;
        Speed = 0;
        Acceleration = 0;
    }

    public void Advance(double seconds)
    {
        if (seconds <= 0)
        {
            return;
        }

        double distance = memory[GoalPosition] - Position;
        double fastest = Math.Min(Math.Abs(distance) / seconds, Bound(ProfileVelocity, CountsPerSecond));
        double speed = Math.Sign(distance) * fastest;
        double acceleration = Bound(ProfileAcceleration, CountsPerSquareSecond);
        if (double.IsFinite(acceleration))
        {
            double stoppable = Math.Sqrt(2 * acceleration * Math.Abs(distance));
            speed = Math.Clamp(speed, -stoppable, stoppable);
            speed = Math.Clamp(speed, Speed - (acceleration * seconds), Speed + (acceleration * seconds));
        }

        Acceleration = (speed - Speed) / seconds;
        Speed = speed;
        Position += speed * seconds;
    }

    // In a profile's registers, 0 means no bound.
    private double Bound(Register register, double unit) =>
        memory[register] == 0 ? double.PositiveInfinity : memory[register] * unit;
}

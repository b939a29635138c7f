using WflGym.Dynamixel.Servos;

namespace WflGym.Robot.Driver;

/// <summary>One joint in rad, rad/s and A, beside the servo's own reading.</summary>
internal sealed record JointState(double Angle, double Speed, double Amps, ServoReading Servo);

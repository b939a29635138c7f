namespace WflGym.Identification;

/// <summary>
/// To and fro along a line, in rad of the joint that goes farthest. Slow ramps show friction, fast ones damping, jumps
/// inertia and delay, and the pauses after them what the gain holds against gravity.
/// </summary>
internal static class Stroke
{
    // In rad/s.
    private const double Slowest = 0.3;
    private const double Fastest = 1.6;

    // In rad.
    private const double LongestJump = 0.16;

    /// <summary>A position from 0 to <paramref name="length"/> for each control period, without end.</summary>
    public static IEnumerable<double> Positions(double length, double period, NumpyRandom random)
    {
        double position = 0;
        while (true)
        {
            double end = length * (position < length / 2 ? random.Uniform(0.55, 1) : random.Uniform(0, 0.45));
            double stride = period * random.Uniform(Slowest, Fastest);
            while (Math.Abs(end - position) > stride)
            {
                position += Math.CopySign(stride, end - position);
                yield return position;
            }

            for (int jump = 0; jump < 3; jump++)
            {
                position = Math.Clamp(end + (LongestJump / 2 * (jump % 2 == 0 ? 1 : -1)), 0, length);
                for (double pause = random.Uniform(0.1, 0.4); pause > 0; pause -= period)
                {
                    yield return position;
                }
            }
        }
    }
}

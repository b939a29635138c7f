using WflGym.Environments.DClaw;

namespace WflGym.Environments;

/// <summary>Finite bounds suit more tools than infinite ones.</summary>
internal static class ObservationBounds
{
    /// <summary>Far beyond anything that a finger joint reaches.</summary>
    public const double Angle = Math.PI;

    public static IEnumerable<double> ForEachJoint(double bound) => Enumerable.Repeat(bound, Claw.FingerJoints);

    /// <summary>Float32 elements, each within ± its bound.</summary>
    public static BoxSpace Space(double[] bounds)
    {
        double[] low = [.. bounds.Select(bound => -bound)];
        return new BoxSpace(
            NdArray.FromDoubles(DType.Float32, [bounds.Length], low),
            NdArray.FromDoubles(DType.Float32, [bounds.Length], bounds)
        );
    }

    public static float Within(double bound, double value) => (float)Math.Clamp(value, -bound, bound);
}

namespace WflGym.Learning.Optimisers;

/// <summary>The m, v and ν of <see cref="RobustTracking"/>.</summary>
internal sealed record TrackerState(float[] Mean, float[] Variance, double Degrees)
{
    public static TrackerState Initial(float[] mean, double variance) =>
        new(mean, [.. Enumerable.Repeat((float)variance, mean.Length)], RobustTracking.InitialDegrees);
}

using MathNet.Numerics;
using WflGym.Learning.Kernels;

namespace WflGym.Learning.Heads;

/// <summary>A policy at one state: a multivariate Student-t over raw actions, with a diagonal scale.</summary>
/// <param name="parameters">The locations μ, then the scales c, then the degrees of freedom ν.</param>
internal readonly ref struct StudentT(ReadOnlySpan<float> parameters)
{
    /// <summary>ν = softplus(output) + this, which keeps the variance finite.</summary>
    public const float LeastDegrees = 2;

    private readonly double _degrees = parameters[^1];

    public ReadOnlySpan<float> Location { get; } = parameters[..(parameters.Length / 2)];

    public ReadOnlySpan<float> Scale { get; } = parameters[(parameters.Length / 2)..^1];

    /// <summary>
    /// √(ν / χ²_ν), which turns a normal draw into a Student-t one. It is a function of a seed because ν is known only
    /// inside a learner, while the noise is chosen outside. The gamma draw is Marsaglia and Tsang's.
    /// </summary>
    public static double Spread(double degrees, ulong seed)
    {
        var noise = new NoiseStream(seed);
        double d = (degrees / 2) - (1.0 / 3);
        double c = 1 / Math.Sqrt(9 * d);
        while (double.IsFinite(c * d))
        {
            double x = noise.NextNormal();
            double u = noise.NextDouble();
            double root = 1 + (c * x);
            if (root <= 0)
            {
                continue;
            }

            double cube = root * root * root;
            bool isSurelyInside = u < 1 - (0.0331 * x * x * x * x);
            if (isSurelyInside || Math.Log(u) < (x * x / 2) + (d * (1 - cube + Math.Log(cube))))
            {
                return Math.Sqrt(degrees / (2 * d * cube));
            }
        }

        return double.NaN;
    }

    public void Sample(ref NoiseStream noise, Span<float> action)
    {
        double spread = Spread(_degrees, noise.NextUInt64());
        for (int i = 0; i < action.Length; i++)
        {
            action[i] = (float)(Location[i] + (Scale[i] * spread * noise.NextNormal()));
        }
    }

    public double LogDensity(ReadOnlySpan<float> action)
    {
        double squares = 0;
        double logScales = 0;
        for (int i = 0; i < action.Length; i++)
        {
            double y = ((double)action[i] - Location[i]) / Scale[i];
            squares += y * y;
            logScales += Math.Log(Scale[i]);
        }

        double half = (_degrees + action.Length) / 2;
        double logGammaRise = SpecialFunctions.GammaLn(half) - SpecialFunctions.GammaLn(_degrees / 2);
        double logNormaliser = logGammaRise - (action.Length * Math.Log(_degrees * Math.PI) / 2) - logScales;
        return logNormaliser - (half * Math.Log(1 + (squares / _degrees)));
    }
}

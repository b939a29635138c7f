using WflGym.Learning.Kernels;

namespace WflGym.Agents.Tests;

public sealed class QuickMathTests
{
    [Fact]
    public void The_quick_functions_are_good_to_a_few_units_in_the_last_place() =>
        Assert.All(VectorWidth.Available, width => Assert.InRange(width.Run(new WorstError()), 0, 6e-7));

    [Fact]
    public void The_table_of_normal_draws_has_a_normal_distributions_moments()
    {
        var draws = new Matrix(1000, 256);
        var noise = new NoiseStream(1);

        NormalTable.Fill(draws, ref noise);

        double[] values = [.. draws.Elements.ToArray().Select(value => (double)value)];
        Assert.Equal(0, values.Average(), 0.01);
        Assert.Equal(1, values.Average(value => value * value), 0.015);
        Assert.Equal(3, values.Average(value => Math.Pow(value, 4)), 0.1);
        Assert.Equal(0, values.Zip(values.Skip(1), (a, b) => a * b).Average(), 0.04);
    }

    private sealed class WorstError : IAtAnyWidth<double>
    {
        public double At<T>()
            where T : struct, ILanes<T>
        {
            double worst = 0;
            var random = new NumpyRandom(0);
            for (int trial = 0; trial < 5000; trial++)
            {
                float x = (float)random.Uniform(-39, 39);
                float small = (float)Math.Exp(random.Uniform(-20, 4));
                double tail = Math.Exp(-Math.Abs(x));
                Include(Math.Exp(x), QuickMath<T>.Exp(x));
                Include(Math.Log(small), QuickMath<T>.Log(small));
                Include(1 / (1 + Math.Exp(-x)), QuickMath<T>.Sigmoid(x));
                Include(Math.Max(x, 0) + (tail < 1e-8 ? tail : Math.Log(1 + tail)), QuickMath<T>.Softplus(x, out _));
                Include(small < 1e-8 ? small : 1 - Math.Exp(-(double)small), QuickMath<T>.OneMinusExp(small));
            }

            return worst;

            void Include(double expected, T actual) =>
                worst = Math.Max(worst, Math.Abs((RowKernels<T>.Sum(actual) / T.Count / expected) - 1));
        }
    }
}

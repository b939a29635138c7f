using WflGym.Randomness;

namespace WflGym.Core.Tests;

// The expected values are NumPy's.
public sealed class NumpyRandomTests
{
    [Theory]
    [InlineData(0UL, 0xa30febcfd9c2825f, 0.8605556614246863, -0.4604265724722594)]
    [InlineData(42UL, 0xc621fbcd16d92688, 1.721316619099806, -0.12224312049589536)]
    [InlineData(1UL << 31, 0xe722628e2338f3e1, 2.531296957234213, -0.8897441708283114)]
    [InlineData(1UL << 32, 0xe3c5ebe285ac1625, 2.4488010469967048, 0.11427610041245262)]
    [InlineData(ulong.MaxValue, 0xae163a7a8c47568f, 1.131140984152447, 0.6906235171249486)]
    public void A_seed_gives_NumPy_s_draws(ulong seed, ulong raw, double angle, double speed)
    {
        Assert.Equal(raw, new NumpyRandom(seed).NextUInt64());
        var random = new NumpyRandom(seed);
        Assert.Equal(angle, random.Uniform(-Math.PI, Math.PI));
        Assert.Equal(speed, random.Uniform(-1, 1));
    }

    [Fact]
    public void Derived_seeds_are_those_of_a_spawn_key()
    {
        Assert.Equal(848428732679402809UL, SeedSequence.Derive(5, 1, 2));
        Assert.Equal(1948095770623731192UL, SeedSequence.Derive(ulong.MaxValue, 7));
    }

    [Fact]
    public void A_saved_position_continues_the_stream()
    {
        var original = new NumpyRandom(1);
        original.NextNormal();
        var restored = new NumpyRandom { Position = original.Position };
        Assert.Equal(original.NextNormal(), restored.NextNormal());
    }

    [Fact]
    public void Normal_draws_have_the_right_moments()
    {
        var random = new NumpyRandom(0);
        double[] draws = [.. Enumerable.Range(0, 200_000).Select(_ => random.NextNormal())];
        Assert.Equal(0, draws.Average(), tolerance: 0.01);
        Assert.Equal(1, draws.Average(x => x * x), tolerance: 0.02);
        Assert.Equal(3, draws.Average(x => x * x * x * x), tolerance: 0.1);
    }
}

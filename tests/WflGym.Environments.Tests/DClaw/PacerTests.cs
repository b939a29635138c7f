using WflGym.Environments.DClaw;

namespace WflGym.Environments.Tests.DClaw;

public sealed class PacerTests
{
    [Theory]
    [InlineData(50, 8)]
    [InlineData(100, 16)]
    public void On_a_slow_bus_one_overrun_does_not_cause_the_next(int period, int readingTime)
    {
        var pacer = new Pacer(TimeSpan.FromMilliseconds(period));
        var now = TimeSpan.Zero;
        var periods = new List<double?>();
        foreach (int stall in (int[])[0, 0, 20, 0, 0, 0])
        {
            now = pacer.Begin(now) + TimeSpan.FromMilliseconds(readingTime + stall);
            periods.Add(pacer.End(now).Period?.TotalMilliseconds);
        }

        Assert.Equal([null, period, period + 20, period, period, period], periods);
    }
}

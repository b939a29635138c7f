namespace WflGym.Identification.Tests;

public sealed class CsvLogTests : IDisposable
{
    private readonly Desk _desk = new();

    [Theory]
    [InlineData("Bench log;;\r\n\r\nTIME;Goal;Angle", ";", ",")]
    [InlineData("\uFEFFTime (s)\tSwing goal [rad]\tswing_angle_rad", "\t", ".")]
    [InlineData("timestamp,goal_position,position", ",", ".")]
    public void A_log_from_a_spreadsheet_reads_as_the_clean_one(string header, string separator, string point)
    {
        string rows = Rows()
            .Replace(",", separator, StringComparison.Ordinal)
            .Replace(".", point, StringComparison.Ordinal);
        Assert.Equal(Read($"time,goal,angle\n{Rows()}"), Read($"{header}\n{rows}"));
    }

    [Fact]
    public void A_true_minus_sign_reads_as_a_hyphen_does()
    {
        string log = $"time,goal,angle\n{Rows(1, -1)}";
        Assert.Contains(Read(log), number => number < 0);
        Assert.Equal(Read(log), Read(log.Replace('-', '−')));
    }

    [Fact]
    public void Named_units_are_converted()
    {
        double[] converted = Read($"time_ms,goal (deg),angle (°)\n{Rows(1000, 180 / Math.PI)}");
        Assert.All(Read($"time,goal,angle\n{Rows()}").Zip(converted), pair =>
            Assert.Equal(pair.First, pair.Second, 1e-12)
        );
    }

    [Theory]
    [InlineData("time,goal,angle", 1000, 1, "unit of time is unclear")]
    [InlineData("time,goal,angle", 1, 57, "the unit or the zero is unclear")]
    [InlineData("time,goal,angle (counts)", 1, 1, "unit of 'angle (counts)' is unclear")]
    [InlineData("time,goal,speed", 1, 1, "got no angle")]
    [InlineData("time,elbow_goal,elbow_angle", 1, 1, "`swing_goal`")]
    [InlineData("time,goal,target", 1, 1, "got both")]
    [InlineData("time,goal", 1, 1, "2 cells in line 2")]
    [InlineData("a,b,c", 1, 1, "names the columns")]
    [InlineData("time,goal,angle\n0,x,0", 1, 1, ":2: Expected a number under 'goal'")]
    [InlineData("time,goal,angle\n9,0,0", 1, 1, "jumps by -9 s in line 3")]
    public void What_is_unclear_is_refused_with_the_cause(string header, double time, double angle, string words) =>
        FitTests.AssertRefused(words, () => Read($"{header}\n{Rows(time, angle)}"));

    [Fact]
    public void With_its_torque_off_a_replayed_joint_falls()
    {
        var rows = Enumerable.Range(0, 20).Select(row => Invariant($"{row * 0.05},0,0,40,{row < 10}\n"));
        File.WriteAllText(_desk.Folder["log.csv"], $"time,goal,angle,gain,torque_enable\n{string.Concat(rows)}");
        var motion = _desk.Read("log.csv");
        using var replay = new Replay(motion.Mechanism, CancellationToken.None);
        double[] angles = replay.Errors(motion, new Candidate([new(1, 0.2, 0, 0.01) { Speed = 1 }], 0))[0][0];
        Assert.Equal(0.165 / 40, angles[9], 0.001);
        Assert.InRange(angles[^1], 0.2, 0.6);
    }

    public void Dispose() => _desk.Dispose();

    private static string Rows(double time = 1, double angle = 1) =>
        string.Concat(
            Enumerable
                .Range(0, 20)
                .Select(row => Invariant($"{time * row / 50},{angle * row / 20},{angle * row / 25}\n"))
        );

    private double[] Read(string text)
    {
        File.WriteAllText(_desk.Folder["log.csv"], text);
        var samples = _desk.Read("log.csv").Trials[0].Samples;
        return [.. samples.SelectMany(sample => new[] { sample.Time, sample.Goals[0], sample.Angles[0] })];
    }
}

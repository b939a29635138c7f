using System.Buffers.Binary;
using System.Globalization;
using System.Text.RegularExpressions;
using System.Xml.Linq;
using WflGym.Reproduction;
using WflGym.Sweeps;

namespace WflGym.Reports.Tests;

public sealed partial class ReportTests : IDisposable
{
    private readonly Rig _rig = new();

    public void Dispose() => _rig.Dispose();

    [Fact]
    public async Task An_unfinished_sweep_is_reported_from_its_finished_runs()
    {
        using var stop = new CancellationTokenSource();
        _rig.At("step", count => count == (5 * 160) + 30, stop.Cancel);
        string text =
            Rig.Small + "seeds = 4\ngoal = { window = 2, threshold = 3 }\n[grid]\nagent.beta_plus = [inf, 0.1]";
        await Assert.ThrowsAnyAsync<OperationCanceledException>(() =>
            _rig.SweepAsync("sweep", text, stop: stop.Token).AsTask()
        );
        var folder = new SweepFolder(_rig.Files["sweep"]);
        CultureInfo.CurrentCulture = new CultureInfo("de-DE");

        string findings = SweepReport.Write(folder);

        Assert.StartsWith("5 of 8 runs are finished", findings, StringComparison.Ordinal);
        Assert.Equal(
            [
                "beta_plus=inf,Pendulum-v0,8,3 of 4,0,0 to 2,wfl,in process",
                "beta_plus=0.1,Pendulum-v0,8,2 of 4,0,0 to 1,wfl,in process",
            ],
            File.ReadLines(folder.PathOf("report", "progress.csv")).Skip(1)
        );
        string[] summary = File.ReadAllLines(folder.PathOf("report", "summary.csv"));
        Assert.Contains("episodes_to_goal,beta_plus=inf,3,median,inf,inf,inf", summary);
        Assert.Contains("steps_to_goal,beta_plus=inf,3,median,inf,inf,inf", summary);
        double final = Enumerable
            .Range(0, 3)
            .Average(seed =>
                Rig.Timeless(folder.PathOf("conditions", "beta_plus=inf", $"seed-{seed}"))[^1].RewardPlus / 20
            );
        string reported = summary
            .Single(line =>
                line.StartsWith("final_reward_plus_per_step,beta_plus=inf,3,IQM,", StringComparison.Ordinal)
            )
            .Split(',')[4];
        Assert.Equal(final, double.Parse(reported, CultureInfo.InvariantCulture), precision: 12);
    }

    [Fact]
    public async Task A_page_is_self_contained_and_users_text_stays_text()
    {
        await _rig.SweepAsync(
            "sweep",
            Rig.Small
                + """
                name = "<script>alert(1)</script>"
                seeds = 2
                [[condition]]
                name = "=1+1, \"<b>\" & \u0001"
                [[condition]]
                name = "β"
                """
        );
        var folder = new SweepFolder(_rig.Files["sweep"]);

        SweepReport.Write(folder);

        string page = File.ReadAllText(folder.ReportPath);
        Assert.DoesNotMatch(
            "<script>alert|<b>|<link|href=|src=\"(?!data:)",
            page[..page.IndexOf("</main>", StringComparison.Ordinal)]
        );
        Assert.Equal(4, Images().Count(page));
        Assert.Contains(
            "\"'=1+1, \"\"<b>\"\" & \u0001\",",
            File.ReadAllText(folder.PathOf("report", "summary.csv")),
            StringComparison.Ordinal
        );
        Assert.Contains(
            "=1+1, \"<b>\" &",
            XDocument.Load(folder.PathOf("report", "reward_plus_per_step.svg")).Root!.Value,
            StringComparison.Ordinal
        );
    }

    [Theory]
    [InlineData("pendulum", 0, "weight_upper_bound.svg", "Based on 0 of 1 planned seeds (none)")]
    [InlineData("dclaw-real", 1, "final_angles.svg", "WFL-RP 0/10 (the paper: 41/50)")]
    [InlineData("dclaw-real-lab", 1, "final_angles.svg", "on the simulator and not on a robot")]
    public async Task A_reproduction_is_reported_with_any_number_of_runs(
        string name,
        int finished,
        string figure,
        string sentence
    )
    {
        var flags = SettingsFile.Parse("seeds = 1\nepisodes = 1\nenvironment_options.max_episode_steps = 2", "flags");
        var plan = await SweepFile.CheckAsync(
            SettingsFile.Parse(PaperExperiment.Find(name)!.SweepText, name),
            flags,
            _rig.Sources,
            default
        );
        var folder = new SweepFolder(_rig.Files["sweep"]);
        await (finished > 0 ? _rig.SweepAsync("sweep", plan.ToToml()).AsTask() : Task.Run(() => folder.Adopt(plan)));

        SweepReport.Write(folder, PaperStudy.Of(plan, (target, value, beta) => beta * (target - value)));

        string claims = File.ReadAllText(folder.PathOf("report", "claims.md"));
        Assert.Contains(sentence, claims, StringComparison.Ordinal);
        Assert.Equal(
            PaperExperiment.Find(name)!.Claims.Count,
            claims.Split('\n').Count(line => line.EndsWith("| inconclusive |", StringComparison.Ordinal))
        );
        Assert.Contains(XDocument.Load(folder.PathOf("report", figure)).Descendants(), element =>
            element.Name.LocalName == "polyline"
        );
    }

    [Fact]
    public async Task Event_files_pass_an_independent_checksum_and_decode_with_protoc()
    {
        await _rig.TrainAsync("run", Rig.Settings("episodes=2"));
        await _rig.TrainAsync("run", Rig.Settings("episodes=3"), resume: true);
        File.WriteAllText(
            _rig.Files["event.proto"],
            """
            syntax = "proto3";
            message Value { string tag = 1; float simple_value = 2; }
            message Summary { repeated Value value = 1; }
            message SessionLog { int32 status = 1; }
            message Event {
              double wall_time = 1;
              int64 step = 2;
              string file_version = 3;
              Summary summary = 5;
              SessionLog session_log = 7;
            }
            """
        );
        Assert.Equal(0xE3069283, Crc32C("123456789"u8.ToArray()));

        var events = new List<string>();
        string latest = Directory.GetFiles(_rig.Files["run"], "events.out.tfevents.*").Order().Last();
        foreach (byte[] record in Records(File.ReadAllBytes(latest)))
        {
            string text = await Tool.RunAsync(
                "protoc",
                ["--decode=Event", $"--proto_path={_rig.Files.Path}", "event.proto"],
                record
            );
            events.Add(string.Join(' ', text.Split((char[])[' ', '\n'], StringSplitOptions.RemoveEmptyEntries)));
        }

        Assert.Equal(
            [
                "wall_time: 946684800 file_version: \"brain.Event:2\"",
                "wall_time: 946684800 step: 3 session_log { status: 1 }",
            ],
            events[..2]
        );
        string plus = events[2].Split("tag: \"episode/reward_plus\" simple_value: ")[1].Split(' ')[0];
        Assert.Equal(
            (float)Rig.Timeless(_rig.Files["run"])[2].RewardPlus,
            float.Parse(plus, CultureInfo.InvariantCulture)
        );
        Assert.Contains("step: 3 summary { value { tag: \"agent/", events[3], StringComparison.Ordinal);
    }

    private static IEnumerable<byte[]> Records(byte[] file)
    {
        using var reader = new BinaryReader(new MemoryStream(file));
        while (reader.BaseStream.Position < file.Length)
        {
            long length = BinaryPrimitives.ReadInt64LittleEndian(ReadChecked(reader, sizeof(long)));
            yield return ReadChecked(reader, (int)length);
        }
    }

    private static byte[] ReadChecked(BinaryReader reader, int length)
    {
        byte[] bytes = reader.ReadBytes(length);
        uint crc = Crc32C(bytes);
        Assert.Equal(((crc >> 15) | (crc << 17)) + 0xA282EAD8, reader.ReadUInt32());
        return bytes;
    }

    private static uint Crc32C(byte[] bytes)
    {
        uint crc = uint.MaxValue;
        foreach (byte next in bytes)
        {
            crc ^= next;
            for (int bit = 0; bit < 8; bit++)
            {
                crc = (crc >> 1) ^ ((crc & 1) * 0x82F63B78);
            }
        }

        return ~crc;
    }

    [GeneratedRegex("<img [^>]*src=\"data:image/svg")]
    private static partial Regex Images();
}

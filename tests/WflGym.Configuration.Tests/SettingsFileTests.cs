using System.Globalization;
using System.Text;
using CsCheck;

namespace WflGym.Configuration.Tests;

public sealed class SettingsFileTests
{
    private const string Sample =
        "# café\nrate = 0.5\npreset = \"paper\"\nlayers = [8, 4]\n[[servo]]\nid = 1\n[[servo]]\nid = 2\n";

    private static readonly OptionSpec Rate = new("rate", OptionType.Float, 1.0, "A rate.")
    {
        Minimum = 0,
        Maximum = double.PositiveInfinity,
    };

    private static readonly OptionSpec Preset = new("preset", OptionType.String, "tuned", "A preset.")
    {
        Choices = ["tuned", "paper"],
    };

    private static readonly OptionSpec Layers = new("layers", OptionType.IntList, null, "Widths.");
    private static readonly OptionSpec Id = new("id", OptionType.Int, null, "The servo's id.");

    public static TheoryData<string, bool, string> Forms()
    {
        var forms = new TheoryData<string, bool, string>();
        foreach (string encoding in new[] { "utf-8", "utf-16", "utf-16BE", "utf-32", "utf-32BE", "latin1" })
        {
            forms.Add(encoding, true, "\r\n");
            forms.Add(encoding, false, "\r");
        }

        return forms;
    }

    [Theory]
    [MemberData(nameof(Forms))]
    public void Encoding_mark_and_line_ends_change_nothing(string name, bool marked, string lineEnd)
    {
        using var folder = new TemporaryFolder();
        var encoding = Encoding.GetEncoding(name);
        byte[] mark = marked ? encoding.GetPreamble() : [];
        File.WriteAllBytes(folder["a.toml"], [.. mark, .. encoding.GetBytes(Sample.ReplaceLineEndings(lineEnd))]);

        var table = SettingsFile.Read(folder["a.toml"]);

        Assert.Equal(0.5, table.Get<double>(Rate));
        Assert.Equal("paper", table.Get<string>(Preset));
        Assert.Equal([8L, 4L], table.Get<long[]>(Layers));
        Assert.Equal([1L, 2L], table.Tables("servo").Select(servo => servo.Require<long>(Id)));
        Assert.EndsWith("a.toml, line 4", table.Find("layers")!.Origin, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("tr-TR")]
    [InlineData("de-DE")]
    public void Key_case_and_locale_change_nothing(string culture)
    {
        CultureInfo.CurrentCulture = new CultureInfo(culture);
        var table = SettingsFile.Parse("RATE = '1.25'\nID = 3\nPreset = 'PAPER'\nMax-Current = 1", "a.toml");

        Assert.Equal(1.25, table.Get<double>(Rate));
        Assert.Equal(3, table.Get<long>(Id));
        Assert.Equal("paper", table.Get<string>(Preset));
        Assert.NotNull(table.Find("max_current"));
        Assert.Equal("1.25", TomlText.Value(1.25));
    }

    [Theory]
    [InlineData("\nrat = 1", 2, "nearest is 'rate'")]
    [InlineData("\n\npreset = 'papr'", 3, "nearest is 'paper'")]
    [InlineData("rate = -1", 1, "from 0 to inf")]
    [InlineData("rate = nan", 1, "Expected a number")]
    [InlineData("\nrate = 0,5", 2, "with a point")]
    [InlineData("rate = '0,5'", 1, "with a point")]
    [InlineData("rate = .9", 1, "0.9")]
    [InlineData("layers = [1, 2.]", 1, "each side")]
    [InlineData("\npreset = paper", 2, "quotes")]
    [InlineData("preset = “paper”", 1, "straight quotes")]
    [InlineData("preset = 'caf\uFFFD'", 1, "UTF-8")]
    [InlineData("rate = 1\nRate = 2", 2, "already set (a.toml, line 1)")]
    [InlineData("rate = 1\nrate = 2", 2, "appears once")]
    [InlineData("rate = 1\n[RATE]", 2, "already set")]
    [InlineData("layers = [1.5]", 1, "whole numbers")]
    [InlineData("rate = 2024-01-01", 1, "Expected a number")]
    public void A_mistake_names_its_line_and_the_way_out(string text, int line, string advice)
    {
        var error = Refusal.Thrown(ErrorReason.InvalidArgument, () =>
            SettingsFile.Parse(text, "a.toml").ToOptions([Rate, Preset, Layers])
        );

        Assert.StartsWith($"a.toml, line {line}: ", error.Message, StringComparison.Ordinal);
        Assert.Contains(advice, error.Message, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("a = ", "[")]
    [InlineData("a = ", "{b=")]
    [InlineData("a", ".a")]
    public void Endless_nesting_is_refused(string start, string repeated) =>
        Refusal.Thrown(ErrorReason.InvalidArgument, () =>
            SettingsFile.Parse(start + string.Concat(Enumerable.Repeat(repeated, 100_000)) + "=1", "a.toml")
        );

    [Fact]
    public void Text_pasted_from_a_web_page_reads_the_same()
    {
        var table = SettingsFile.Parse("```toml\n\u00A0rate\u00A0=\u202F0.\u200B25\n```\n", "a.toml");

        Assert.Equal(0.25, table.Get<double>(Rate));
        Assert.Equal("a.toml, line 2", table.Find("rate")!.Origin);
        Assert.Equal("a\u00A0b", SettingsFile.Parse("name = 'a\u00A0b'", "a.toml").Find("name")!.Value);
    }

    [Fact]
    public void A_missing_or_huge_file_is_refused()
    {
        using var folder = new TemporaryFolder();
        File.WriteAllBytes(folder["huge.toml"], new byte[2 << 20]);

        Refusal.Thrown(ErrorReason.NotFound, () => SettingsFile.Read(folder["none.toml"]));
        var error = Refusal.Thrown(ErrorReason.InvalidArgument, () => SettingsFile.Read(folder["huge.toml"]));
        Assert.Contains("1 MiB", error.Message, StringComparison.Ordinal);
    }

    [Fact]
    public void Assignments_override_a_file_key_by_key()
    {
        var table = SettingsFile
            .Parse("[agent]\nrate = 2\nlayers = [3]", "a.toml")
            .With(SettingsFile.ParseAssignment("agent.rate=Inf", "--set"))
            .With(SettingsFile.ParseAssignment("agent.preset=paper", "--set"))
            .Table("agent");

        Assert.Equal(double.PositiveInfinity, table.Get<double>(Rate));
        Assert.Equal("paper", table.Get<string>(Preset));
        Assert.Equal([3L], table.Get<long[]>(Layers));
    }

    [Fact]
    public void A_later_assignment_wins_but_not_under_another_spelling()
    {
        Assert.Equal(2, SettingsFile.ParseAssignments(["rate=1", "rate=2"], "--env-set").Get<double>(Rate));

        var error = Refusal.Thrown(ErrorReason.InvalidArgument, () =>
            SettingsFile.ParseAssignments(["m=1", "M=2"], "--env-set")
        );
        Assert.Contains("'m' and 'M' count as one key", error.Message, StringComparison.Ordinal);
    }

    [Fact]
    public void Written_values_read_back() =>
        Gen.Select(Gen.Double.Where(number => !double.IsNaN(number)), Gen.String[Gen.Char['\0', '\u3000'], 0, 12])
            .ForAll(pair =>
            {
                var (number, text) = pair;
                var table = SettingsFile.Parse(
                    TomlText.Lines([new("number", number), new("odd key", text), new("absent", null)]),
                    "a.toml"
                );
                Assert.Equal([number, text], table.Settings.Select(setting => setting.Value));
            });

    [Theory]
    [InlineData(3.0, "3.0")]
    [InlineData(4716e13, "47160000000000000.0")]
    [InlineData(1e22, "1E+22")]
    public void A_whole_float_is_written_as_a_float(double number, string expected) =>
        Assert.Equal(expected, TomlText.Value(number));

    [Theory]
    [InlineData("x = 1.000", OptionType.Int, "thousands")]
    [InlineData("x = '100.000'", OptionType.Int, "thousands")]
    [InlineData("x = [64, 1.024]", OptionType.IntList, "thousands")]
    [InlineData(@"x = ""data\new\run""", OptionType.String, @"the \n of 'x' is a control character")]
    [InlineData("x = { y = [10.000] }", null, "thousands")]
    [InlineData(@"x = ""C:\temp""", null, @"the \t of 'x'")]
    [InlineData(@"x = ""maps\round.xml""", null, @"the \r of 'x'")]
    [InlineData("x = 1000.0", OptionType.Int, null)]
    [InlineData("x = 1.000", OptionType.Float, null)]
    [InlineData(@"x = 'data\new'", OptionType.String, null)]
    [InlineData(@"x = ""data\\new\u000A""", OptionType.String, null)]
    [InlineData(@"x = [1.125, ""SF\nFG""]", null, null)]
    public void Valid_toml_that_was_surely_meant_otherwise_is_refused(string line, OptionType? type, string? cause)
    {
        var table = SettingsFile.Parse(line, "a.toml");

        var error = Record.Exception(
            type is { } known ? () => table.Get<object>(new OptionSpec("x", known, null, "")) : table.RefuseMisreadings
        );

        Assert.Equal(cause is null, error is null);
        Assert.Contains(cause ?? "", error?.Message ?? "");
    }

    [Fact]
    public void Damaged_text_is_read_or_refused_and_never_crashes()
    {
        var random = new Random(1);
        const string Noise = "[]{}=.,\"'\\\n#0e-:T \0";
        int refused = 0;
        for (int trial = 0; trial < 3000; trial++)
        {
            char[] text = Sample.ToCharArray();
            for (int change = 0; change < 3; change++)
            {
                text[random.Next(text.Length)] = Noise[random.Next(Noise.Length)];
            }

            var error = Record.Exception(() => SettingsFile.Parse(new string(text), "a.toml"));
            Assert.True(error is null or WflGymException, $"{new string(text)}\n{error}");
            refused += error is null ? 0 : 1;
        }

        Assert.InRange(refused, 1, 2999);
    }
}

using System.Text;

namespace WflGym.Training.Tests;

public sealed class EpisodeTableTests : IDisposable
{
    private const string Header = "episode,steps,reward_plus,reward_minus,seconds,success,valve_angle\n";
    private const string First = "1,1200,1234.5,-0.25,0.013,0,3.125\n";
    private const string Second = "2,80,7,-1E-05,1.113,1,\n";
    private const string Clean = Header + First + Second;

    private static readonly EpisodeRow[] Expected =
    [
        new(1, 1200, 1234.5, -0.25, 0.013, false) { Info = new InfoValues(("valve_angle", 3.125)) },
        new(2, 80, 7, -1e-5, 1.113, true),
    ];

    private readonly Rig _rig = new();

    public static TheoryData<string, string> SavedForms =>
        new()
        {
            { "clean", Clean },
            { "semicolons", Clean.Replace(',', ';') },
            { "decimal commas", Clean.Replace(',', ';').Replace('.', ',') },
            { "tabs", Clean.Replace(',', '\t') },
            { "tabs and decimal commas", Clean.Replace(',', '\t').Replace('.', ',') },
            { "quotes", EachCell(cell => $"\"{cell}\"") },
            { "quoted decimal commas", EachCell(cell => $"\"{cell.Replace('.', ',')}\"") },
            { "spaces", EachCell(cell => $" {cell} ") },
            { "upper case", Clean.ToUpperInvariant() },
            { "words", Header.Replace("reward_", "Reward ", StringComparison.Ordinal) + First + Second },
            { "columns reversed", EachLine(cells => Enumerable.Reverse(cells)) },
            { "a column of notes", EachLine(cells => cells.Prepend("\"a, \"\"note\"\"\"")) },
            { "rows sorted", Header + Second + First },
            { "empty rows", "\n" + Header + ",,,,,,\n" + First + "\n \n" + Second + "\n,,,,,,\n" },
            { "a title", "sep=,\nEpisodes, Monday\n" + Clean },
            { "no final newline", Clean.TrimEnd() },
            { "Windows line ends", Clean.ReplaceLineEndings("\r\n") },
            { "thousands", Header + "1,\"1,200\",\"1,234.5\",−0.25,0.013,FALSE,3.125\n" + Second },
            {
                "German thousands",
                Header.Replace(',', ';') + "1;1.200;1.234,5;-0,25;0,013;0;3,125\n2;80;7;-1E-05;1,113;1\n"
            },
        };

    public void Dispose() => _rig.Dispose();

    [Theory]
    [MemberData(nameof(SavedForms))]
    public void A_table_that_a_spreadsheet_saved_gives_the_same_episodes(string form, string text)
    {
        File.WriteAllText(_rig.Files[form], text);

        Assert.Equal(Expected, EpisodeTable.Read(_rig.Files[form]));
        Assert.Equal(Expected[..1], EpisodeTable.Read(_rig.Files[form], 1));
    }

    [Fact]
    public void Excels_Unicode_text_is_read()
    {
        File.WriteAllText(_rig.Files["table"], Clean.Replace(',', '\t'), Encoding.Unicode);

        Assert.Equal(Expected, EpisodeTable.Read(_rig.Files["table"]));
    }

    [Theory]
    [InlineData("1;9;5;0;1,113\n2;9;6;0;2,500\n", 1.113)]
    [InlineData("1;9;5;0;1.113\n2;9;6;0;2.500\n", 1.113)]
    [InlineData("1;9;5,5;0;1.113\n2;9;6;0;2.500\n", 1113)]
    public void Three_digits_after_a_mark_are_decimals_unless_another_cell_shows_otherwise(string rows, double seconds)
    {
        File.WriteAllText(_rig.Files["table"], Header.Replace(',', ';') + rows);

        Assert.Equal(seconds, EpisodeTable.Read(_rig.Files["table"])[0].Seconds);
    }

    [Theory]
    [InlineData("1;9;0,5;-0.25;1\n", "line 2: Expected one decimal mark, but got '0,5' here and '-0.25' on line 2")]
    [InlineData("1;1.000;5;0;1\n", "line 2: Cannot tell whether '1.000' has a decimal mark or thousands")]
    [InlineData("1;9;5;0;1\n2;9;###;0;1\n", "line 3: Expected a number under reward_plus, but got '###'")]
    [InlineData("1;9;5;0;1;ja\n", "line 2: Expected 1, 0 or nothing under success, but got 'ja'")]
    [InlineData("1;9;5;0;1\n3;9;5;0;1\n", "episode 2 is missing")]
    [InlineData("1;9;5;0;1\n1;9;6;0;1\n", "line 3: Expected each episode once")]
    [InlineData("1;9;5;0;1\nTotal;9;5;0;1\n", "line 3: Expected a number under episode, but got 'Total'")]
    public void An_ambiguous_or_damaged_table_gets_its_cause(string rows, string cause)
    {
        File.WriteAllText(_rig.Files["table"], Header.Replace(',', ';') + rows);

        var error = Refusal.Thrown(ErrorReason.BadCheckpoint, () => EpisodeTable.Read(_rig.Files["table"]));

        Assert.Contains(cause, error.Message, StringComparison.Ordinal);
    }

    [Fact]
    public void Unquoted_decimal_commas_between_commas_are_not_misread()
    {
        File.WriteAllText(_rig.Files["table"], Header + "1,80,7,5,-1,0,0,013,0,\n");

        var error = Refusal.Thrown(ErrorReason.BadCheckpoint, () => EpisodeTable.Read(_rig.Files["table"]));

        Assert.Contains("line 2: Expected at most 7 cells, but got 9", error.Message, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("3,80,7,-1,1.1")]
    [InlineData("3,8\0\0\0")]
    public void A_line_that_a_kill_tore_is_not_an_episode(string torn)
    {
        File.WriteAllText(_rig.Files["table"], Clean + torn);

        Assert.Equal(Expected, EpisodeTable.Read(_rig.Files["table"]));
    }

    [Fact]
    public async Task A_run_resumes_from_an_edited_table_and_keeps_the_edited_file()
    {
        await _rig.TrainAsync("whole");
        await _rig.TrainAsync("edited", Rig.Settings("episodes=4"));
        string path = _rig.Folder("edited").EpisodesPath;
        string edited = string.Join("\r\n", File.ReadLines(path).Select(line => $"note;{line.Replace(',', ';')}"));
        File.WriteAllText(path, edited.Replace('.', ','));

        await _rig.TrainAsync("edited", resume: true);

        _rig.AssertSameRun("whole", "edited");
        Assert.Equal(File.ReadAllText(_rig.Folder("whole").EpisodesPath), File.ReadAllText(path));
        Assert.Equal(edited.Replace('.', ','), File.ReadAllText(_rig.Files["edited/episodes-edited-1.csv"]));
    }

    [Fact]
    public async Task An_environment_says_which_info_values_are_recorded()
    {
        var info = new Dictionary<string, object?>
        {
            ["distance"] = 0.5,
            ["=a,b"] = true,
            ["steps"] = 3L,
            ["x"] = 1.0,
        };
        _rig.Redescribe = description => description with { RecordedInfo = ["distance", "=a,b", "steps", "absent"] };
        _rig.Edit = step => step with { Infos = [info] };

        await _rig.TrainAsync("run", Rig.Settings("episodes=1"));
        await _rig.TrainAsync("run", Rig.Settings("episodes=2"), resume: true);

        string[] lines = File.ReadAllLines(_rig.Folder("run").EpisodesPath);
        Assert.EndsWith(
            "seconds,success,distance,_a_b,info_steps,absent,return,total_steps",
            lines[0],
            StringComparison.Ordinal
        );
        Assert.All(lines[1..], line => Assert.Contains(",,0.5,1,3,,", line, StringComparison.Ordinal));
        Assert.Contains("names 'absent'", Assert.Single(_rig.Notices), StringComparison.Ordinal);
    }

    private static string EachLine(Func<string[], IEnumerable<string>> change) =>
        string.Concat(Clean.TrimEnd().Split('\n').Select(line => string.Join(',', change(line.Split(','))) + "\n"));

    private static string EachCell(Func<string, string> change) => EachLine(cells => cells.Select(change));
}

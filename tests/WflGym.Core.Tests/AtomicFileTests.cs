using WflGym.Files;

namespace WflGym.Core.Tests;

public sealed class AtomicFileTests : IDisposable
{
    private readonly TemporaryFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Fact]
    public void A_write_that_fails_half_way_leaves_the_old_file_whole_and_nothing_else()
    {
        AtomicFile.Write(_folder["file"], "old");
        Assert.Throws<IOException>(() => AtomicFile.Write(_folder["file"], FillTheDisk));
        Assert.Equal("old", File.ReadAllText(Assert.Single(Directory.GetFiles(_folder.Path))));

        static void FillTheDisk(Stream stream)
        {
            stream.Write("ne"u8);
            throw new IOException("No space left on device");
        }
    }

    [Fact]
    public void Of_two_writers_at_once_both_succeed_and_the_later_to_finish_wins_whole()
    {
        AtomicFile.Write(_folder["file"], WriteAroundAnother);
        Assert.Equal("slow writer", File.ReadAllText(Assert.Single(Directory.GetFiles(_folder.Path))));

        void WriteAroundAnother(Stream stream)
        {
            stream.Write("slow "u8);
            stream.Flush();
            AtomicFile.Write(_folder["file"], "a quick writer");
            Assert.Equal("a quick writer", File.ReadAllText(_folder["file"]));
            stream.Write("writer"u8);
        }
    }

    [Theory]
    [InlineData("file.0123abcd.partial", 2, false)]
    [InlineData("file.0123abcd.partial", 0, true)]
    [InlineData("mine.0123abcd.partial", 2, true)]
    [InlineData("file.my-notes.partial", 2, true)]
    public void Only_what_a_killed_writer_of_the_same_file_left_is_removed(string name, int hoursOld, bool stays)
    {
        File.WriteAllText(_folder[name], "");
        File.SetLastWriteTimeUtc(_folder[name], DateTime.UtcNow.AddHours(-hoursOld));
        AtomicFile.Write(_folder["file"], "new");
        Assert.Equal(stays, File.Exists(_folder[name]));
    }
}

"""A Windows script that runs the batches with no QGIS open. It leaves in each folder what `calpuff run` would."""

from collections.abc import Sequence

from .batch_lock import WINDOWS_LOCK
from .batches import CONSOLE, CONTROL, END_OF_LISTING, ENDED, STAMP, Batch
from .template_paths import CONCENTRATIONS, FLUXES, LISTING

WINDOWS_SCRIPT = "run_batches.bat"


def batch_script(batches: Sequence[Batch]) -> str:
    """The batches are dealt out in turn, the longest first, to one window for each processor."""
    longest_first = sorted(batches, key=lambda batch: -batch.cpu_s)
    calls = "".join(
        f"call :batch {number} {batch.name} {batch.checksum} {batch.outputs[0]}\n"
        for number, batch in enumerate(longest_first)
    )
    return f"""@echo off
rem RoadDust's CALPUFF batches. Double-click this file, or give it the executable and how many to run at a time:
rem     {WINDOWS_SCRIPT} C:\\CALPUFF\\calpuff.exe 4
rem Close its windows to stop. Start it again to resume: finished batches are skipped.
setlocal
set "RUNS=%~dp0"
set "LEFT=0"
if "%~1"=="/window" goto window

set "CALPUFF=%~1"
if "%~1"=="" set "ASKED=yes"
if "%~1"=="" set /p "CALPUFF=Drag your CALPUFF executable here, and press Enter: "
if not defined CALPUFF goto missing
set "CALPUFF=%CALPUFF:"=%"
if not exist "%CALPUFF%" goto missing
for %%f in ("%CALPUFF%") do set "CALPUFF=%%~ff"
set "JOBS=%~2"
if not defined JOBS set "JOBS=%NUMBER_OF_PROCESSORS%"
if %JOBS% gtr {max(len(batches), 1)} set "JOBS={max(len(batches), 1)}"
set /a LAST=JOBS-1
pushd "%RUNS%"
for /l %%w in (1,1,%LAST%) do start "CALPUFF" /min cmd /c {WINDOWS_SCRIPT} /window %%w
set "WINDOW=0"
call :batches
popd
if %LEFT% gtr 0 echo Not every batch finished. RoadDust's CALPUFF page, or its "calpuff status", shows why.
if %LEFT% equ 0 echo This window's batches have finished. When the other windows have closed, collect in RoadDust.
if defined ASKED pause
exit /b %LEFT%

:missing
echo There is no such executable. Give its whole path: {WINDOWS_SCRIPT} C:\\CALPUFF\\calpuff.exe
if defined ASKED pause
exit /b 2

:window
set "WINDOW=%~2"

:batches
{calls}exit /b 0

:batch
set /a TURN=%1 %% JOBS
if not "%TURN%"=="%WINDOW%" exit /b 0
set /a LEFT+=1
if not exist "%RUNS%%2\\{CONTROL}" exit /b 1
pushd "%RUNS%%2"
rem The file stays open while the model runs, which shows RoadDust that it does and keeps a second one out.
call :model %2 %3 %4 3>{WINDOWS_LOCK}
rem CALPUFF's status is 0 after a fatal error too.
call :finished %3 %4
if errorlevel 1 (echo %2 has not finished.) else (set /a LEFT-=1)
popd
exit /b 0

:model
call :finished %2 %3
if not errorlevel 1 exit /b 0
echo Running %1
for %%f in ({CONCENTRATIONS} {FLUXES} {LISTING}) do if exist %%f del %%f
>{CONSOLE} echo {STAMP}%2
set "GFORTRAN_UNBUFFERED_PRECONNECTED=y"
call "%CALPUFF%" {CONTROL} <nul >>{CONSOLE} 2>&1
>>{CONSOLE} echo {ENDED}%errorlevel%
exit /b 0

:finished
if not exist %2 exit /b 1
rem A batch that was run by hand has only its listing to show.
if not exist {LISTING} goto console
find "{END_OF_LISTING}" {LISTING} >nul
if not errorlevel 1 exit /b 0
:console
if not exist {CONSOLE} exit /b 1
find "{STAMP}%1" {CONSOLE} >nul
if errorlevel 1 exit /b 1
find "TERMINATION PHASE" {CONSOLE} >nul
if errorlevel 1 exit /b 1
exit /b 0
"""

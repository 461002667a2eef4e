; The setup program. build.py defines VERSION, WORK, OUTPUT, PACK and KILOBYTES.
;
; The program is always in $INSTDIR\python, so that every link to it outlives an upgrade. A new one is unpacked and
; tried beside it, and takes its place only then.

Target amd64-unicode
!if ${PACK} == none
  SetCompress off
!else if ${PACK} == lzma
  SetCompressor /SOLID lzma
!else
  SetCompressor zlib
!endif
RequestExecutionLevel user
ManifestDPIAware true
AllowSkipFiles off

!include LogicLib.nsh
!include MUI2.nsh
!include WinVer.nsh

!define NAME "P300 Speller" ; as in speller/desktop/shortcuts.py, which makes links of the same names
!define FOLDER "$LOCALAPPDATA\Programs\${NAME}"
!define LISTING "Software\Microsoft\Windows\CurrentVersion\Uninstall\p300-speller"
!define FAILED 2
!define IN_USE 3

Name "${NAME}"
OutFile "${OUTPUT}"
InstallDir "${FOLDER}"
BrandingText "${NAME} ${VERSION}"

!define MUI_ICON "${WORK}/icon.ico"
!define MUI_UNICON "${WORK}/icon.ico"
!define MUI_WELCOMEPAGE_TEXT "This installs ${NAME} ${VERSION} for you alone, and needs no administrator. If the \
  speller is here already, it is replaced, and everyone's calibrations, words and settings stay.$\n$\nFlashing light \
  can trigger seizures. The speller is not a medical device, and it replaces no nurse call.$\n$\nIt is free software \
  under the GNU General Public License 3, with no warranty. Its libraries have their own terms, in licences.txt.$\n$\n\
  This setup cannot drive a Muse or Ganglion without a USB stick, a BrainAlive, or ANT Neuro's and Synchroni's headsets."
!define MUI_FINISHPAGE_TEXT "${NAME} is now in the Start menu."
!define MUI_FINISHPAGE_RUN "$INSTDIR\python\pythonw.exe"
!define MUI_FINISHPAGE_RUN_PARAMETERS "-P -m speller"
!define MUI_FINISHPAGE_RUN_TEXT "Open the speller now"
!define MUI_UNCONFIRMPAGE_TEXT_TOP "This removes the program. Everyone's calibrations, recordings, words and \
  settings stay on this computer, and so do the downloaded models."
!insertmacro MUI_PAGE_WELCOME
!insertmacro MUI_PAGE_INSTFILES
!insertmacro MUI_PAGE_FINISH
!insertmacro MUI_UNPAGE_CONFIRM
!insertmacro MUI_UNPAGE_INSTFILES
!insertmacro MUI_LANGUAGE English

!macro GiveUp status message
  MessageBox MB_OK|MB_ICONSTOP "${message}" /SD IDOK
  SetErrorLevel ${status}
  Abort "${message}"
!macroend

; Whole folders are deleted below it, so it is never one that /D names. Two setups would undo each other's work.
!macro Begin
  StrCpy $INSTDIR "${FOLDER}"
  System::Call 'kernel32::CreateMutexW(p 0, i 0, w "p300-speller-setup") p .r0 ?e'
  Pop $0
  ${If} $0 = 183 ; ERROR_ALREADY_EXISTS
    !insertmacro GiveUp ${IN_USE} "The speller's setup is already running."
  ${EndIf}
!macroend

; The speller is never ended from here: someone may be in the middle of a sentence, or calling for help.
!macro WaitUntilClosed
  !insertmacro WaitFor pythonw.exe
  !insertmacro WaitFor python.exe
!macroend

; Windows lets nobody write to a program while it runs, and for a moment after it has ended.
!macro WaitFor program
  StrCpy $1 0
  ${DoWhile} ${FileExists} "$INSTDIR\python\${program}"
    ClearErrors
    FileOpen $0 "$INSTDIR\python\${program}" a
    ${IfNot} ${Errors}
      FileClose $0
      ${Break}
    ${EndIf}
    IntOp $1 $1 + 1
    ${If} $1 <= 10
      Sleep 500
      ${Continue}
    ${EndIf}
    StrCpy $1 0
    ${IfNot} ${Cmd} `MessageBox MB_RETRYCANCEL|MB_ICONEXCLAMATION "The speller is running. When the person can do \
      without it for a minute, close it and choose Retry." /SD IDCANCEL IDRETRY`
      SetErrorLevel ${IN_USE}
      Abort "The speller is running, so nothing was changed."
    ${EndIf}
  ${Loop}
!macroend

; A virus scanner may hold new files for a while. Leaves the error flag set if ten seconds were not enough.
!macro RenameFolder from to
  ${For} $1 1 20
    ClearErrors
    Rename "$INSTDIR\${from}" "$INSTDIR\${to}"
    ${IfNot} ${Errors}
      ${Break}
    ${EndIf}
    Sleep 500
    SetErrors
  ${Next}
!macroend

; After a setup that failed or was cut off.
Function TidyUp
  SetOutPath "$INSTDIR"
  ${IfNot} ${FileExists} "$INSTDIR\python\*.*"
  ${AndIf} ${FileExists} "$INSTDIR\old\*.*"
    !insertmacro RenameFolder old python
  ${EndIf}
  RMDir /r "$INSTDIR\new"
  ${If} ${FileExists} "$INSTDIR\python\*.*"
    RMDir /r "$INSTDIR\old"
  ${EndIf}
FunctionEnd

Function .onInit
  !insertmacro Begin
  ${IfNot} ${AtLeastWin10}
    !insertmacro GiveUp ${FAILED} "The speller needs Windows 10 or later."
  ${EndIf}
FunctionEnd

Function .onInstFailed
  Call TidyUp
FunctionEnd

Section
  ${If} ${Silent} ; otherwise the person may type on while the new one is unpacked
    !insertmacro WaitUntilClosed
  ${EndIf}
  DetailPrint "Unpacking. This takes a few minutes."
  SetDetailsPrint none
  Call TidyUp
  SetOutPath "$INSTDIR\new"
  File /r "${WORK}/runtime/*"
  File /r "${WORK}/own/*"
  SetOutPath "$INSTDIR"

  SetDetailsPrint both
  DetailPrint "Checking that it starts."
  SetDetailsPrint none
  nsExec::Exec /TIMEOUT=300000 '"$INSTDIR\new\python.exe" -c "import speller.cli, speller.ui.application"'
  Pop $0
  SetDetailsPrint both
  ${If} $0 != 0
    !insertmacro GiveUp ${FAILED} "The new speller does not start on this computer ($0), so nothing was changed. \
      A virus scanner may have blocked it."
  ${EndIf}

  !insertmacro WaitUntilClosed
  ClearErrors
  ${If} ${FileExists} "$INSTDIR\python\*.*"
    !insertmacro RenameFolder python old
  ${EndIf}
  ${IfNot} ${Errors}
    !insertmacro RenameFolder new python
  ${EndIf}
  ${If} ${Errors}
    Call TidyUp ; at once, and not when someone has read the message
    !insertmacro GiveUp ${FAILED} "Another program is using the speller's folder, so nothing was changed. \
      Restart the computer and try again."
  ${EndIf}

  DetailPrint "Finishing."
  SetDetailsPrint none
  File "${WORK}/icon.ico" "${WORK}/licences.txt" "${WORK}/speller.cmd"
  WriteUninstaller "$INSTDIR\uninstall.exe"
  ${IfNot} ${FileExists} "$SMPROGRAMS\${NAME}.lnk" ; one that the speller made may name a folder of data
  ${OrIfNot} ${FileExists} "$INSTDIR\old\*.*"
    CreateShortcut "$SMPROGRAMS\${NAME}.lnk" "$INSTDIR\python\pythonw.exe" "-P -m speller" "$INSTDIR\icon.ico"
  ${EndIf}
  WriteRegStr HKCU "${LISTING}" DisplayName "${NAME}"
  WriteRegStr HKCU "${LISTING}" DisplayVersion "${VERSION}"
  WriteRegStr HKCU "${LISTING}" DisplayIcon "$INSTDIR\icon.ico"
  WriteRegStr HKCU "${LISTING}" InstallLocation "$INSTDIR"
  WriteRegStr HKCU "${LISTING}" UninstallString '"$INSTDIR\uninstall.exe"'
  WriteRegStr HKCU "${LISTING}" QuietUninstallString '"$INSTDIR\uninstall.exe" /S'
  WriteRegDWORD HKCU "${LISTING}" EstimatedSize ${KILOBYTES}
  WriteRegDWORD HKCU "${LISTING}" NoModify 1
  WriteRegDWORD HKCU "${LISTING}" NoRepair 1
  Call TidyUp
SectionEnd

Function un.onInit
  !insertmacro Begin
FunctionEnd

; Only what the setup program put there, and the links to it. The data and the models are in another folder.
Section Uninstall
  !insertmacro WaitUntilClosed
  SetOutPath "$TEMP"
  Delete "$SMPROGRAMS\${NAME}.lnk"
  Delete "$SMPROGRAMS\Startup\${NAME}.lnk"
  Delete "$DESKTOP\${NAME}.lnk"
  SetDetailsPrint none
  RMDir /r "$INSTDIR\python"
  RMDir /r "$INSTDIR\new"
  RMDir /r "$INSTDIR\old"
  SetDetailsPrint both
  ${If} ${FileExists} "$INSTDIR\python\*.*"
    !insertmacro GiveUp ${FAILED} "Some of the speller's files are in use. Restart the computer and uninstall again."
  ${EndIf}
  Delete "$INSTDIR\icon.ico"
  Delete "$INSTDIR\licences.txt"
  Delete "$INSTDIR\speller.cmd"
  Delete "$INSTDIR\uninstall.exe"
  RMDir "$INSTDIR"
  DeleteRegKey HKCU "${LISTING}"
SectionEnd
